#pragma once

#include <cstddef>

#include "numerics/lanes.hpp"
#include "runtime/isa.hpp"

namespace dspfast {

// rows[lane][offset + k] = table[k][lane] for k < entries and lane < lanes.
DSPFAST_DECLARE_KERNEL(void transpose(const Lanes* table, int entries, int lanes,
                                      double* const* rows, std::size_t offset));

}  // namespace dspfast
