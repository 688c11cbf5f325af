#include "numerics/kronrod_rule.hpp"

#include <cmath>

namespace dspfast::DSPFAST_ISA {
namespace {

// The compiler takes several components at a time, given that the arrays do not overlap.
template <bool kGuarded>
void apply(double half_width, std::size_t components, const double* __restrict values,
           double* __restrict value, double* __restrict error) {
  for (std::size_t k = 0; k < components; ++k) {
    const auto sums =
        kronrod::sums<kGuarded, double>([&](int j) { return values[j * components + k]; });
    const auto abs = [](double x) { return std::fabs(x); };
    value[k] = half_width * sums.value;
    error[k] = half_width * (kGuarded ? kronrod::guarded_error(sums, abs) : abs(sums.even));
  }
}

}  // namespace

void apply_kronrod_rule(bool guarded, double half_width, std::size_t components,
                        const double* values, double* value, double* error) {
  (guarded ? apply<true> : apply<false>)(half_width, components, values, value, error);
}

}  // namespace dspfast::DSPFAST_ISA
