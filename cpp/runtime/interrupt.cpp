#include "runtime/interrupt.hpp"

#include <chrono>
#include <exception>
#include <utility>

namespace dspfast {
namespace {

using Clock = std::chrono::steady_clock;

// A poll may wait 5 ms for Python's lock, so it must stay rare.
constexpr auto kPollInterval = std::chrono::milliseconds(100);

void (*interrupt_poll)() = nullptr;
thread_local const std::atomic<bool>* stop_flag = nullptr;
constinit thread_local Clock::time_point next_poll;  // NOLINT(bugprone-throwing-static-*)

}  // namespace

void checkpoint() {
  if (stop_flag != nullptr && stop_flag->load(std::memory_order_relaxed)) throw std::exception();
  const auto now = Clock::now();
  if (now < next_poll || interrupt_poll == nullptr) return;
  next_poll = now + kPollInterval;
  interrupt_poll();
}

void set_interrupt_poll(void (*poll)()) { interrupt_poll = poll; }

const std::atomic<bool>* stop_on(const std::atomic<bool>* flag) {
  return std::exchange(stop_flag, flag);
}

}  // namespace dspfast
