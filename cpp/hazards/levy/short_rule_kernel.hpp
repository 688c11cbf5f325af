// The inner loops of short_rule.hpp. A lane is a name.
#pragma once

#include <cstddef>

#include "hazards/levy/scaled_kernel.hpp"

namespace dspfast {

// The density exp(shift - Y u - M z), which is at most 1 within the book's range.
struct RuleNode {
  double u, z, shift;
};

struct RuleTerm {
  std::size_t node;
  double weight;
};

struct RuleColumn {
  std::size_t terms;  // an even number, which follow those of the column before
  double relative;    // its error estimate
};

// A vector after its part along a unit vector has been taken out.
struct Projection {
  double removed;   // the size of that part
  double square;    // of its length now
  double with_aim;  // its product with another vector
};

DSPFAST_DECLARE_KERNEL(void rule_densities(const TemperedLanes& jumps, const RuleNode* nodes,
                                           std::size_t count, Lanes* densities);

                       // Writes `width` values, then as many error estimates.
                       void apply_rules(const Lanes& C, const Lanes* densities,
                                        const RuleTerm* terms, const RuleColumn* columns,
                                        std::size_t width, Lanes* rows);

                       // A step of Gram-Schmidt on `vector`. All three have `size` entries.
                       Projection project_out(const Lanes* unit, const Lanes* aim, std::size_t size,
                                              Lanes* vector));

}  // namespace dspfast
