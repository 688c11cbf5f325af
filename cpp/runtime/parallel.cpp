#include "runtime/parallel.hpp"

#ifdef __linux__
#include <sched.h>
#endif

#include <algorithm>
#include <atomic>
#include <charconv>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <stdexcept>
#include <string>
#include <system_error>
#include <thread>
#include <vector>

#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

// Starting and joining a thread takes about 35 us; each should have several times that to do.
constexpr double kNanosecondsPerThread = 150e3;

int available_cpus() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return static_cast<int>(std::max(1U, std::thread::hardware_concurrency()));
}

// The threads of one run_workers call, and the first exception among them.
class Team {
 public:
  // Older libc++ has no std::jthread to do this.
  ~Team() {
    for (std::thread& thread : threads_) thread.join();
  }

  // Runs `job`; an exception is kept for finish() and stops the rest of the team.
  template <class Job>
  void attempt(const Job& job) {
    const std::atomic<bool>* outer = stop_on(&failed_);
    try {
      job();
    } catch (...) {
      if (!failed_.exchange(true)) error_ = std::current_exception();
    }
    stop_on(outer);
  }

  // Runs `job` on a new thread. False if the system has none to give.
  template <class Job>
  bool spawn(const Job& job) {
    try {
      threads_.emplace_back([this, job] {
        attempt(job);
        const std::lock_guard lock(mutex_);
        ++finished_;
        changed_.notify_one();
      });
    } catch (const std::system_error&) {
      return false;
    }
    return true;
  }

  // Only the calling thread hears Ctrl-C, so it keeps listening while it waits for the others.
  void finish() {
    while (!all_finish_within(std::chrono::milliseconds(20))) attempt(checkpoint);
    if (error_) std::rethrow_exception(error_);
  }

 private:
  bool all_finish_within(std::chrono::milliseconds patience) {
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, patience, [this] { return finished_ == threads_.size(); });
  }

  std::atomic<bool> failed_{false};
  std::exception_ptr error_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::size_t finished_ = 0;
  std::vector<std::thread> threads_;
};

}  // namespace

void TaskQueue::take_batch() {
  checkpoint();
  next_ = std::min(taken_.fetch_add(tasks_.batch, std::memory_order_relaxed), tasks_.size);
  end_ = std::min(next_ + tasks_.batch, tasks_.size);
}

int default_threads() {
  const char* setting = std::getenv("DSPFAST_NUM_THREADS");
  const std::string text = setting != nullptr ? setting : "";
  if (text.empty()) return available_cpus();
  int threads = 0;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, threads).ptr != end || threads < 1) {
    throw std::invalid_argument("DSPFAST_NUM_THREADS must be a positive integer, got '" + text +
                                "'");
  }
  return threads;
}

int useful_threads(int requested, double nanoseconds) {
  const double worthwhile = nanoseconds / kNanosecondsPerThread;
  if (worthwhile < 2) return 1;
  const double allowed = requested > 0 ? requested : default_threads();
  return static_cast<int>(std::min(allowed, worthwhile));
}

void run_workers(Tasks tasks, int threads, const std::function<void(TaskQueue&)>& worker) {
  std::atomic<std::size_t> taken = 0;
  const auto drain = [&](bool is_caller) {
    TaskQueue queue(tasks, taken, is_caller);
    worker(queue);
  };
  if (threads <= 1 || tasks.size <= tasks.batch) return drain(true);

  Team team;
  for (int members = 1; members < threads && members * tasks.batch < tasks.size; ++members) {
    if (!team.spawn([&] { drain(false); })) break;
  }
  team.attempt([&] { drain(true); });
  team.finish();
}

}  // namespace dspfast
