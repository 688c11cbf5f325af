#include "numerics/gauss_kronrod.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/kronrod_rule.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

// Enough to spread the cost of a call into Python, and few enough to stay in the cache.
constexpr std::size_t kValuesPerBatch = 1 << 14;

}  // namespace

void GaussKronrod::apply_rule(std::size_t panel, std::size_t components, const double* values) {
  const double half = subdivision_.panel(panel).half_width();
  double* value = subdivision_.panel_value(panel);
  double* error = subdivision_.panel_error(panel);
  for (std::size_t k = 0; k < components; ++k) {
    const auto at = [&](int j) { return values[j * components + k]; };
    if (smoothness_ == Smoothness::rough) {
      const auto sums = kronrod::sums<true, double>(at);
      value[k] = half * sums.value;
      error[k] = half * kronrod::guarded_error(sums, [](double x) { return std::abs(x); });
    } else {
      const auto sums = kronrod::sums<false, double>(at);
      value[k] = half * sums.value;
      error[k] = half * std::abs(sums.even);
    }
  }
}

Integral GaussKronrod::integrate(std::size_t components, std::span<const double> breaks,
                                 const Integrand& integrand, const Tolerance& tolerance) {
  if (components == 0) return {{}, {}, 0, true};
  const int size = smoothness_ == Smoothness::rough ? kronrod::kGuardedSize : kronrod::kSize;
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
        apply_rule(batch[i], components, &values_[i * size * components]);
      }
    }
  } while (subdivision_.refine(tolerance));
  return {subdivision_.value(), subdivision_.error(), evaluations, subdivision_.converged()};
}

}  // namespace dspfast
