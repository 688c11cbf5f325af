#include "hazards/levy/short_rule_kernel.hpp"

#include "numerics/elementary.hpp"

namespace dspfast::DSPFAST_ISA {

void rule_densities(const TemperedLanes& jumps, const RuleNode* nodes, std::size_t count,
                    Lanes* densities) {
  for (std::size_t j = 0; j < count; ++j) {
    const auto [u, z, shift] = nodes[j];
    packs(densities)[j] = exp(shift - pack(jumps.Y) * u - pack(jumps.M) * z);
  }
}

void apply_rules(const Lanes& C, const Lanes* densities, const RuleTerm* terms,
                 const RuleColumn* columns, std::size_t width, Lanes* rows) {
  for (std::size_t k = 0; k < width; ++k) {
    Pack even = 0.0;
    Pack odd = 0.0;
    for (const RuleTerm* end = terms + columns[k].terms; terms != end; terms += 2) {
      even += pack(densities[terms[0].node]) * terms[0].weight;
      odd += pack(densities[terms[1].node]) * terms[1].weight;
    }
    const Pack value = pack(C) * (even + odd);
    packs(rows)[k] = value;
    packs(rows)[width + k] = abs(value) * columns[k].relative;
  }
}

Projection project_out(const Lanes* unit, const Lanes* aim, std::size_t size, Lanes* vector) {
  Pack along = 0.0;
  for (std::size_t i = 0; i < size; ++i) along += pack(unit[i]) * pack(vector[i]);
  const double removed = total(along);
  Pack square = 0.0;
  Pack with_aim = 0.0;
  for (std::size_t i = 0; i < size; ++i) {
    const Pack rest = pack(vector[i]) - pack(unit[i]) * removed;
    square += rest * rest;
    with_aim += rest * pack(aim[i]);
    packs(vector)[i] = rest;
  }
  return {removed, total(square), total(with_aim)};
}

}  // namespace dspfast::DSPFAST_ISA
