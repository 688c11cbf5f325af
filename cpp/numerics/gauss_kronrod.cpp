#include "numerics/gauss_kronrod.hpp"

#include <algorithm>

#include "numerics/kronrod_rule.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

// Enough to spread the cost of a call into Python, and few enough to stay in the cache.
constexpr std::size_t kValuesPerBatch = 1U << 14U;

}  // namespace

Integral GaussKronrod::integrate(std::size_t components, std::span<const double> breaks,
                                 const Integrand& integrand, const Tolerance& tolerance) {
  if (components == 0) return {{}, {}, 0, true};
  const bool rough = smoothness_ == Smoothness::rough;
  const auto apply = DSPFAST_KERNEL(apply_kronrod_rule);
  const int size = rough ? kronrod::kGuardedSize : kronrod::kSize;
  const std::size_t panels_per_batch =
      std::max<std::size_t>(kValuesPerBatch / (size * components), 1);
  std::size_t evaluations = 0;
  subdivision_.start(breaks, components);
  do {
    for (auto left = subdivision_.pending(); !left.empty();) {
      const auto batch = left.first(std::min(left.size(), panels_per_batch));
      left = left.subspan(batch.size());
      nodes_.resize(batch.size() * size);
      values_.resize(std::max(values_.size(), nodes_.size() * components / kLanes + 1));
      auto* values = reinterpret_cast<double*>(values_.data());
      for (std::size_t i = 0; i < batch.size(); ++i) {
        subdivision_.panel(batch[i]).nodes(size, &nodes_[i * size]);
      }
      checkpoint();
      integrand(nodes_, values);
      evaluations += nodes_.size();
      for (std::size_t i = 0; i < batch.size(); ++i) {
        apply(rough, subdivision_.panel(batch[i]).half_width(), components,
              &values[i * size * components], subdivision_.panel_value(batch[i]),
              subdivision_.panel_error(batch[i]));
      }
    }
  } while (subdivision_.refine(tolerance));
  return {subdivision_.value(), subdivision_.error(), evaluations, subdivision_.converged()};
}

}  // namespace dspfast
