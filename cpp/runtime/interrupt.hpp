// Stopping long work: after Ctrl-C, or after an error on another thread.
#pragma once

#include <atomic>

namespace dspfast {

// Throws if the work in hand should stop. It costs about as much as reading the clock. A loop that
// can run for more than a few milliseconds must call it, and must let the exception pass.
void checkpoint();

// Installs the function through which checkpoint() asks the host, at most ten times a second,
// whether the user has interrupted. It answers by throwing.
void set_interrupt_poll(void (*poll)());

// From now on, checkpoint() on this thread also throws if `flag` is set. It may be null. Returns
// the flag that was watched before.
const std::atomic<bool>* stop_on(const std::atomic<bool>* flag);

}  // namespace dspfast
