// Stopping long work: after Ctrl-C, or after an error on another thread.
#pragma once

#include <atomic>
#include <exception>

namespace dspfast {

// Throws if the work in hand should stop. It costs about as much as reading the clock. A loop that
// can run for more than a few milliseconds must call it, and must let the exception pass.
void checkpoint();

// Installs the function through which checkpoint() asks the host, at most ten times a second,
// whether the user has interrupted. It answers by throwing.
void set_interrupt_poll(void (*poll)());

// What checkpoint() throws once a StopScope's flag is set.
struct Stopped : std::exception {};

// While it lives, checkpoint() on this thread also watches `flag`.
class StopScope {
 public:
  explicit StopScope(const std::atomic<bool>& flag);
  StopScope(const StopScope&) = delete;
  StopScope& operator=(const StopScope&) = delete;
  ~StopScope();

  [[nodiscard]] bool stopped() const;

 private:
  const std::atomic<bool>& flag_;
  const StopScope* outer_;
};

}  // namespace dspfast
