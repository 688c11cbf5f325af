#include "hazards/levy/table_kernel.hpp"

#include "numerics/elementary.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

struct Estimate {
  Pack value, error;
};

// The nodes of the Gauss rule have the odd indices.
DSPFAST_INLINE Estimate plain_rule(const Pack* weight, const TableColumn& column) {
  Pack between = weight[0] * column.value[0];
  Pack at_gauss = 0.0;
  Pack contrast = 0.0;
  // Unrolled, it runs out of registers and loads each weight twice.
#pragma GCC unroll 1
  for (int j = 1; j < kronrod::kSize; j += 2) {
    at_gauss += weight[j] * column.value[j];
    contrast += weight[j] * column.contrast[j / 2];
    between += weight[j + 1] * column.value[j + 1];
  }
  return {between + at_gauss, abs(between + contrast)};
}

Estimate guarded_rule(const Pack* weight, const TableColumn& column) {
  double unweighted[kronrod::kGuardedSize];
  for (int j = 0; j < kronrod::kGuardedSize; ++j) {
    unweighted[j] = column.value[j] * (j < kronrod::kSize ? 1 / kronrod::kWeights[j] : 1);
  }
  Estimate estimate;
  for (int i = 0; i < kVectors; ++i) {
    const auto sums =
        kronrod::sums<true, Vector>([&](int j) { return weight[j].part[i] * unweighted[j]; });
    estimate.value.part[i] = sums.value;
    estimate.error.part[i] =
        kronrod::guarded_error(sums, [](const Vector& x) { return xsimd::abs(x); });
  }
  return estimate;
}

}  // namespace

void weigh_nodes(const TemperedLanes& jumps, const TableNodes& nodes, TableWeights& weights) {
  Pack envelope = 0.0;
  for (int j = 0; j < kronrod::kGuardedSize; ++j) {
    const Pack density =
        pack(jumps.C) * exp(-(pack(jumps.Y) * nodes.u[j] + pack(jumps.M) * nodes.z[j]));
    packs(weights.node)[j] = density * nodes.weight[j];
    envelope = max(envelope, density * (1 / nodes.reference[j]));
  }
  *packs(&weights.envelope) = envelope;
}

void add_columns(const TableWeights& weights, const TableColumn* columns, std::size_t width,
                 double negligible, Lanes* rows) {
  const Pack* weight = packs(weights.node);
  const Pack& envelope = pack(weights.envelope);
  Pack* value = packs(rows);
  Pack* error = value + width;
  for (std::size_t k = 0; k < width; ++k) {
    const TableColumn& column = columns[k];
    const Pack bound = envelope * column.bound;
    if (all(bound <= value[k] * negligible)) {
      error[k] += bound;
      continue;
    }
    const Estimate own = column.rough ? guarded_rule(weight, column) : plain_rule(weight, column);
    value[k] += own.value;
    error[k] += own.error + own.value * column.relative + envelope * column.excess;
  }
}

}  // namespace dspfast::DSPFAST_ISA
