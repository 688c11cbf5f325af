#include "numerics/kronrod_rule.hpp"

#include <cmath>

#include "numerics/pack.hpp"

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

bool add_panels(const double* panels, std::size_t count, std::size_t components, double relative,
                double absolute, double* sums) {
  std::size_t k = 0;
  bool met = true;
  const auto add_columns = [&](auto read, auto write) DSPFAST_INLINE_LAMBDA {
    decltype(read(panels)) value = 0.0, error = 0.0, magnitude = 0.0;
    for (std::size_t i = 0; i < count; ++i) {
      const double* panel = panels + 2 * i * components + k;
      value += read(panel);
      error += read(panel + components);
      magnitude += abs(read(panel));
    }
    write(value, sums + k);
    write(error, sums + components + k);
    write(magnitude, sums + 2 * components + k);
    met &= all(magnitude + error < kInfinity && error <= max(magnitude * relative, absolute));
  };
  for (; k + kLanes <= components; k += kLanes) {
    add_columns([](const double* x) { return load(x); },
                [](const Pack& x, double* to) { store(x, to); });
  }
  for (; k < components; ++k) {
    add_columns([](const double* x) { return *x; }, [](double x, double* to) { *to = x; });
  }
  return met;
}

}  // namespace dspfast::DSPFAST_ISA
