#include "runtime/interrupt.hpp"

#include <chrono>

namespace dspfast {
namespace {

using Clock = std::chrono::steady_clock;

// A poll may wait 5 ms for Python's lock, so it must stay rare.
constexpr auto kPollInterval = std::chrono::milliseconds(100);

void (*interrupt_poll)() = nullptr;
thread_local const StopScope* innermost_scope = nullptr;
constinit thread_local Clock::time_point next_poll;  // NOLINT(bugprone-throwing-static-*)

}  // namespace

void checkpoint() {
  if (innermost_scope != nullptr && innermost_scope->stopped()) throw Stopped{};
  const auto now = Clock::now();
  if (now < next_poll || interrupt_poll == nullptr) return;
  next_poll = now + kPollInterval;
  interrupt_poll();
}

void set_interrupt_poll(void (*poll)()) { interrupt_poll = poll; }

StopScope::StopScope(const std::atomic<bool>& flag) : flag_(flag), outer_(innermost_scope) {
  innermost_scope = this;
}

StopScope::~StopScope() { innermost_scope = outer_; }

bool StopScope::stopped() const { return flag_.load(std::memory_order_relaxed); }

}  // namespace dspfast
