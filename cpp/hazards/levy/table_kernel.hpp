// The product of a table over sizes, which names share, with each name's density. A lane is a name.
#pragma once

#include <cstddef>

#include "hazards/levy/scaled_kernel.hpp"

namespace dspfast {

// The nodes of the guarded rule on one panel in u = log z.
struct TableNodes {
  double u[kronrod::kGuardedSize], z[kronrod::kGuardedSize];
  double weight[kronrod::kGuardedSize];  // the rule's, and for the guards the half width
  // Like the heaviest of the names' densities in u. It only sharpens the bounds below.
  double reference[kronrod::kGuardedSize];
};

// One function G at those nodes.
struct TableColumn {
  double value[kronrod::kGuardedSize];
  // At the nodes of the Gauss rule: the value times 1 - Gauss weight / Kronrod weight.
  double contrast[kronrod::kSize / 2];
  // A bound on its integral against the reference density.
  double bound;
  // Its own error is at most `relative` times itself, and a rest that integrates to `excess`.
  double relative, excess;
  // It may hide a step or kink, so the guarded estimate is needed. Otherwise the integrand is
  // analytic, and Kronrod less Gauss is safe at a third of the cost.
  bool rough;
};

// The names' densities at a panel's nodes, times the weights.
struct TableWeights {
  Lanes node[kronrod::kGuardedSize];
  Lanes envelope;  // the largest ratio of a density to the reference
};

DSPFAST_DECLARE_KERNEL(
    void weigh_nodes(const TemperedLanes& jumps, const TableNodes& nodes, TableWeights& weights);

    // Adds a panel's integrals to `width` values, and to the error estimates that follow them. One
    // that is surely below `negligible` times the value so far is added to the error alone.
    void add_columns(const TableWeights& weights, const TableColumn* columns, std::size_t width,
                     double negligible, Lanes* rows));

}  // namespace dspfast
