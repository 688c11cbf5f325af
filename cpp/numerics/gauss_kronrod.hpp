// Adaptive Gauss-Kronrod quadrature of a vector of functions that share their nodes.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "numerics/lanes.hpp"
#include "numerics/subdivision.hpp"

namespace dspfast {

// Writes component k at the node x[i] to values[i * components + k]. It gets the nodes of one or
// more whole panels a call, and never a break point. `values` lies in an array of Lanes.
using Integrand = std::function<void(std::span<const double> x, double* values)>;

enum class Smoothness {
  smooth,  // between the break points: 21 nodes a panel, and the error is Kronrod less Gauss
  rough,   // kinks and steps may lie anywhere: the guarded rule of kronrod_rule.hpp, 23 nodes
};

// The spans are valid until the integrator's next call.
struct Integral {
  std::span<const double> value, error;
  std::size_t evaluations = 0;  // the number of nodes
  // Every component is finite and within its tolerance. If not, the caller knows best what to say.
  bool converged = false;
};

// It keeps its storage from call to call. Each thread, and each level of a nested integral, needs
// its own.
//
//     const double breaks[] = {0, 1, 5};
//     const Integral moments = integrator.integrate(2, breaks, [](auto x, double* values) {
//       for (const double node : x) { *values++ = f(node); *values++ = node * f(node); }
//     });
class GaussKronrod {
 public:
  explicit GaussKronrod(Smoothness smoothness = Smoothness::smooth) : smoothness_(smoothness) {}

  // Integrates from the first of `breaks` to the last. They are finite and ascend; repeats are
  // allowed. Calls checkpoint() between batches of nodes.
  Integral integrate(std::size_t components, std::span<const double> breaks,
                     const Integrand& integrand, const Tolerance& tolerance = {});

  // The panels of the last call.
  [[nodiscard]] const Subdivision& subdivision() const { return subdivision_; }

 private:
  Smoothness smoothness_;
  Subdivision subdivision_;
  std::vector<double> nodes_;
  std::vector<Lanes> values_;
};

}  // namespace dspfast
