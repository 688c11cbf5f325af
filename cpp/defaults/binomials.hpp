#pragma once

#include <span>

#include "defaults/window.hpp"

namespace dspfast::defaults {

// The number of defaults among independent names, with the digits of every chance above 1e-280.
Window count_of_independent(std::span<const double> survival,
                            std::span<const double> default_probability, int threads);

}  // namespace dspfast::defaults
