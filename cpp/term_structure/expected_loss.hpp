#pragma once

#include <cstddef>

#include "runtime/isa.hpp"

namespace dspfast {

// loss[i] = 1 - exp(-premium[i]). Both arrays must have room for kLanes entries beyond `size`.
DSPFAST_DECLARE_KERNEL(void expected_loss(const double* premium, double* loss, std::size_t size));

}  // namespace dspfast
