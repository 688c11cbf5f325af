#include "numerics/gauss_kronrod.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/kronrod_rule.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

// Enough to spread the cost of a call into Python, and few enough to stay in the cache.
constexpr std::size_t kValuesPerBatch = 1U << 14U;

// The compiler takes several components at a time, given that the arrays do not overlap.
template <bool kGuarded>
void apply_rule(double half_width, std::size_t components, const double* __restrict values,
                double* __restrict value, double* __restrict error) {
  for (std::size_t k = 0; k < components; ++k) {
    const auto sums =
        kronrod::sums<kGuarded, double>([&](int j) { return values[j * components + k]; });
    const auto abs = [](double x) { return std::abs(x); };
    value[k] = half_width * sums.value;
    error[k] = half_width * (kGuarded ? kronrod::guarded_error(sums, abs) : abs(sums.even));
  }
}

}  // namespace

Integral GaussKronrod::integrate(std::size_t components, std::span<const double> breaks,
                                 const Integrand& integrand, const Tolerance& tolerance) {
  if (components == 0) return {{}, {}, 0, true};
  const bool rough = smoothness_ == Smoothness::rough;
  const auto apply = rough ? apply_rule<true> : apply_rule<false>;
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
      values_.resize(nodes_.size() * components);
      for (std::size_t i = 0; i < batch.size(); ++i) {
        subdivision_.panel(batch[i]).nodes(size, &nodes_[i * size]);
      }
      checkpoint();
      integrand(nodes_, values_.data());
      evaluations += nodes_.size();
      for (std::size_t i = 0; i < batch.size(); ++i) {
        apply(subdivision_.panel(batch[i]).half_width(), components,
              &values_[i * size * components], subdivision_.panel_value(batch[i]),
              subdivision_.panel_error(batch[i]));
      }
    }
  } while (subdivision_.refine(tolerance));
  return {subdivision_.value(), subdivision_.error(), evaluations, subdivision_.converged()};
}

}  // namespace dspfast
