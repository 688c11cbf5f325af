// Threads. They are started for one call and joined before it returns, so a fork is always safe.
#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <optional>

namespace dspfast {

// Hands out the indices 0 .. size-1, each once.
class TaskQueue {
 public:
  explicit TaskQueue(std::size_t size) : size_(size) {}

  // The next task, or nothing when all are taken. Also a checkpoint().
  std::optional<std::size_t> next();

 private:
  std::size_t size_;
  std::atomic<std::size_t> taken_{0};
};

// DSPFAST_NUM_THREADS, else the number of CPUs that this process may use.
int default_threads();

// How many threads a job of about `nanoseconds` should get. `requested` = 0 asks for the default.
int useful_threads(int requested, double nanoseconds);

// Runs `worker` on up to `threads` threads, the caller's among them. A worker sets up its own
// storage and then drains the queue:
//
//     run_workers(tasks, threads, [&](TaskQueue& queue) {
//       Workspace workspace;
//       while (const auto task = queue.next()) work(*task, workspace);
//     });
//
// The first exception stops the other workers and is rethrown here.
void run_workers(std::size_t tasks, int threads, const std::function<void(TaskQueue&)>& worker);

}  // namespace dspfast
