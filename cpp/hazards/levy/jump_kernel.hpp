// The inner loops of quadrature over the jump size.
//
// A pack is kLanes panels side by side: node j of the panel in lane l is entry j * kLanes + l.
#pragma once

#include <compare>

#include "numerics/kronrod_rule.hpp"
#include "numerics/lanes.hpp"
#include "runtime/isa.hpp"

namespace dspfast {

inline constexpr int kNodesPerPack = kronrod::kGuardedSize * kLanes;

// The orders at which a band is integrated; see order_bands.hpp.
inline constexpr int kBandOrders = 17;

// The vector of functions of a jump sigma that is integrated. With q_k = exp(-sigma) sigma^k / k!:
struct JumpFunctions {
  enum class Kind {
    // 1 - q_0, then q_k tilt^k for k = 1 .. order, then q_{order+1} + q_{order+2} + ... if `tail`.
    poisson,
    // The same with q_0 - 1 + sigma and sigma - q_1 first, as the m_r recursion needs. order >= 1.
    compensated,
    // q_k for each k = band_order(i), then a step from 0 to 1 near sigma = lowest. The rule cannot
    // miss a step, so that leads it to the narrow peaks of the others.
    band,
    tail,      // q_{order+1} + q_{order+2} + ..., for order >= 8
    moments,   // sigma and sigma^2
    identity,  // sigma, of either sign
  };

  Kind kind = Kind::poisson;
  int order = 0;
  double tilt = 1;
  bool tail = false;
  int lowest = 0;  // where a band starts

  [[nodiscard, gnu::always_inline]] int size() const {
    if (kind == Kind::moments) return 2;
    if (kind == Kind::band) return kBandOrders + 1;
    return kind == Kind::identity || kind == Kind::tail ? 1 : order + (tail ? 2 : 1);
  }
  auto operator<=>(const JumpFunctions&) const = default;
};

// They ascend from `lowest` to `order`. They are whole numbers if there are no more of those.
double band_order(const JumpFunctions& band, int i);

// A pack's panels in u = log(z / origin), and what is known of them before any user's function.
struct PanelPack {
  Lanes middle, half_width, origin;
  double smallest, largest;  // rounding must not take z beyond these
  // A node weighs C exp(shift - Y u - M z), and its jump is scale * z.
  double C, M, Y;
  Lanes shift, scale;
};

// A node weighs factor * exp(exponent). The two are kept apart because at high orders a weight far
// below the range of a double is multiplied by a function far above it.
struct JumpNodes {
  double* size;
  double* sigma;
  double* factor;
  double* exponent;
};

DSPFAST_DECLARE_KERNEL(
    // Writes a pack's nodes.
    void place_nodes(const PanelPack& panels, const JumpNodes& nodes);

    // For each function, the guarded rule's sum over [-1, 1] and its error estimate in a pack. An
    // integrand that is known to be `analytic` gets a sharper estimate.
    void sum_panels(const JumpFunctions& functions, const JumpNodes& nodes, bool analytic,
                    Lanes* value, Lanes* error);

    // Each function times the weight, at kLanes single nodes.
    void weigh_points(const JumpFunctions& functions, const JumpNodes& nodes, Lanes* value));

}  // namespace dspfast
