// Threads. They are started for one call and joined before it returns, so a fork is always safe.
#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <optional>

namespace dspfast {

// The indices 0 .. size-1. A thread takes `batch` of them at a time, so that each may be brief.
struct Tasks {
  Tasks(std::size_t count, std::size_t at_a_time = 1) : size(count), batch(at_a_time) {}

  std::size_t size, batch;
};

// One thread's share of the tasks.
class TaskQueue {
 public:
  TaskQueue(Tasks tasks, std::atomic<std::size_t>& taken, bool is_callers)
      : tasks_(tasks), taken_(taken), is_callers_(is_callers) {}

  // The next task, or nothing when all are taken. Each batch starts with a checkpoint().
  std::optional<std::size_t> next() {
    if (next_ == end_) take_batch();
    return next_ < end_ ? std::optional(next_++) : std::nullopt;
  }

  // Whether this is the thread that called run_workers.
  [[nodiscard]] bool is_callers() const { return is_callers_; }

 private:
  void take_batch();

  Tasks tasks_;
  std::atomic<std::size_t>& taken_;
  bool is_callers_;
  std::size_t next_ = 0, end_ = 0;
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
void run_workers(Tasks tasks, int threads, const std::function<void(TaskQueue&)>& worker);

// The same for work(task) that needs no storage.
template <class Work>
void for_each_task(Tasks tasks, int threads, const Work& work) {
  run_workers(tasks, threads, [&](TaskQueue& queue) {
    while (const auto task = queue.next()) work(*task);
  });
}

}  // namespace dspfast
