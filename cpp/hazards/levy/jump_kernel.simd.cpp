#include "hazards/levy/jump_kernel.hpp"

#include <numbers>

#include "numerics/elementary.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

using Kind = JumpFunctions::Kind;

// No finite order tells a larger jump from an infinite one, and products with this stay finite.
constexpr double kLargestJump = 1e150;

// q_k comes from q_{k-1}, so it stays 0 once it has underflowed, although it rises until k = sigma.
// It is therefore taken afresh this often. So few steps cannot lift 1e-308 above 1e-289.
constexpr int kOrdersPerRestart = 8;
constexpr double kNearUnderflow = 1e-285;

// log(k^k exp(-k) / k!) by Stirling's series, to 1e-15 for k >= 8.
double log_poisson_at_mode(double k) {
  constexpr double kSeries[] = {1.0 / 156,  -691.0 / 360360, 1.0 / 1188, -1.0 / 1680,
                                1.0 / 1260, -1.0 / 360,      1.0 / 12};
  double sum = 0;
  for (const double coefficient : kSeries) sum = sum / (k * k) + coefficient;
  return -0.5 * std::log(2 * std::numbers::pi * k) - sum / k;
}

// From here on q_k underflows unless sigma is within k / 2 of k.
constexpr double kNarrowOrder = 8192;

// log(q_k at sigma / q_k at k) for such an order, without the cancellation of its usual form.
Pack log_poisson_fall(const Pack& sigma, double k) {
  const Pack change = max(min((sigma - k) * (1 / k), 1.0), -0.5);
  return k * change * change * (change * log1p_third_remainder(change) - 0.5);
}

// Each function in turn, times the weight, at kCount packs of nodes.
template <int kCount>
class WeightedFunctions {
 public:
  WeightedFunctions(const JumpFunctions& functions, const JumpNodes& nodes)
      : functions_(functions), nodes_(nodes) {}

  // Calls emit(k, values) for every function k.
  template <class Emit>
  void each(Emit emit) {
    if (functions_.kind == Kind::poisson || functions_.kind == Kind::compensated) {
      each_probability(emit);
    } else if (functions_.kind == Kind::band) {
      each_in_band(emit);
    } else if (functions_.kind == Kind::tail) {
      for (int j = 0; j < kCount; ++j) rest_[j] = tail_alone(j);
      emit(0, rest_);
    } else {
      each_power(emit);
    }
  }

 private:
  [[nodiscard]] DSPFAST_INLINE Pack sigma(int j) const { return load(nodes_.sigma + j * kLanes); }
  [[nodiscard]] Pack weight(int j, const Pack& more = 0.0) const {
    return load(nodes_.factor + j * kLanes) * exp(load(nodes_.exponent + j * kLanes) + more);
  }

  template <class Emit>
  void each_power(Emit emit) {
    for (int j = 0; j < kCount; ++j) q_[j] = weight(j);
    for (int k = 0; k < functions_.size(); ++k) {
      for (int j = 0; j < kCount; ++j) q_[j] = select(q_[j] == 0.0, 0.0, q_[j] * sigma(j));
      emit(k, q_);
    }
  }

  template <class Emit>
  void each_probability(Emit emit) {
    const bool compensated = functions_.kind == Kind::compensated;
    for (int j = 0; j < kCount; ++j) {
      const Pack jump = min(sigma(j), kLargestJump);
      const Pack mass = weight(j);
      const Decay<Pack> fall = decay(jump);
      tilted_[j] = jump * functions_.tilt;
      q_[j] = mass * fall.left;
      rest_[j] = compensated ? (mass * jump) * (jump * fall.phi2) : mass * fall.lost;
    }
    emit(0, rest_);
    for (int k = 1; k <= functions_.order; ++k) {
      const Pack inverse = 1.0 / k;
      for (int j = 0; j < kCount; ++j) q_[j] *= tilted_[j] * inverse;
      if (k % kOrdersPerRestart == 0) restart(k);
      if (compensated && k == 1) {
        for (int j = 0; j < kCount; ++j) rest_[j] = weight(j) * tilted_[j] * decay(sigma(j)).lost;
        emit(k, rest_);
      } else {
        emit(k, q_);
      }
      for (int j = 0; functions_.tail && j < kCount; ++j) rest_[j] -= q_[j];
    }
    if (functions_.tail) {
      for (int j = 0; functions_.order > 0 && j < kCount; ++j) rest_[j] = tail(j);
      emit(functions_.order + 1, rest_);
    }
  }

  // One logarithm serves all orders. Dividing by a power of two adds no rounding for k to magnify.
  template <class Emit>
  void each_in_band(Emit emit) {
    const double unit = std::ldexp(1.0, std::ilogb(functions_.lowest));
    for (int j = 0; j < kCount; ++j) {
      tilted_[j] = min(sigma(j), kLargestJump);
      rest_[j] = log(tilted_[j] * (1 / unit));
    }
    for (int i = 0; i < kBandOrders; ++i) {
      const double k = band_order(functions_, i);
      const double at_mode = log_poisson_at_mode(k), log_k = std::log(k / unit);
      for (int j = 0; j < kCount; ++j) {
        const Pack fall = k >= kNarrowOrder ? log_poisson_fall(tilted_[j], k)
                                            : (k - tilted_[j]) + k * (rest_[j] - log_k);
        q_[j] = weight(j, fall + at_mode);
      }
      emit(i, q_);
    }
    // The first term makes the step vanish at 0, and the second makes it as steep as the band is
    // narrow.
    const double lowest = functions_.lowest;
    const double width = (functions_.order - lowest) / 16 + std::sqrt(lowest);
    for (int j = 0; j < kCount; ++j) {
      q_[j] = weight(
          j, -integer_power(lowest / tilted_[j], 8) - exp((lowest - tilted_[j]) * (1 / width)));
    }
    emit(kBandOrders, q_);
  }

  // From q_order, by the series upwards or downwards, whichever falls.
  [[nodiscard]] Pack tail_alone(int j) const {
    constexpr int kTermsPerCheck = 8;
    const double k = functions_.order;
    const Pack jump = min(sigma(j), kLargestJump);
    const Pack fall =
        k >= kNarrowOrder ? log_poisson_fall(jump, k) : (k - jump) + k * log(jump / k);
    const Pack q = weight(j, fall + log_poisson_at_mode(k));
    const Mask below = jump < k + 1;
    const Pack inverse = 1.0 / jump;
    Pack term = select(q > 0.0, 1.0, 0.0);
    Pack sum = 0.0;
    for (double n = 0; any(term > 0.0);) {
      for (int i = 0; i < kTermsPerCheck; ++i, ++n) {
        sum += term *= select(below, jump * (1 / (k + n + 1)), inverse * (k - n));
      }
      term = select(term > 1e-17 * sum, term, 0.0);
    }
    return select(below, q * sum, weight(j) - q * (1.0 + sum));
  }

  void restart(double k) {
    const double at_mode = log_poisson_at_mode(k);
    for (int j = 0; j < kCount; ++j) {
      const Mask lost = q_[j] < kNearUnderflow && tilted_[j] > k - kOrdersPerRestart + 1;
      if (!any(lost)) continue;
      const Pack log_q = (k - min(sigma(j), kLargestJump)) + k * log(tilted_[j] / k) + at_mode;
      q_[j] = select(lost, weight(j, log_q), q_[j]);
    }
  }

  // Above the order, half the mass or more is left and the difference is safe. Below, it cancels,
  // but the series converges.
  [[nodiscard]] Pack tail(int j) const {
    constexpr int kTermsPerCheck = 6;
    double k = functions_.order;
    const Mask by_series = tilted_[j] < k + 1;
    const Pack jump = select(by_series, tilted_[j], 0.0);
    Pack term = 1.0;
    Pack sum = 0.0;
    do {
      for (int i = 0; i < kTermsPerCheck; ++i) sum += term *= jump * (1 / ++k);
      term = select(term > 1e-18 * sum, term, 0.0);
    } while (any(term > 0.0));
    return select(by_series, q_[j] * sum, rest_[j]);
  }

  const JumpFunctions& functions_;
  const JumpNodes& nodes_;
  Pack tilted_[kCount];  // sigma * tilt
  Pack q_[kCount];       // the weight times q_k tilt^k
  Pack rest_[kCount];    // the weight times 1 - q_0 - ... - q_k
};

}  // namespace

void place_nodes(const PanelPack& panels, const JumpNodes& nodes) {
  for (int j = 0; j < kronrod::kGuardedSize; ++j) {
    const Pack u = pack(panels.middle) + pack(panels.half_width) * kronrod::node(j);
    const Pack z = min(max(pack(panels.origin) * exp(u), panels.smallest), panels.largest);
    store(z, nodes.size + j * kLanes);
    store(pack(panels.scale) * z, nodes.sigma + j * kLanes);
    store(panels.C, nodes.factor + j * kLanes);
    store(pack(panels.shift) - panels.Y * u - panels.M * z, nodes.exponent + j * kLanes);
  }
}

void sum_panels(const JumpFunctions& functions, const JumpNodes& nodes, bool analytic, Lanes* value,
                Lanes* error) {
  WeightedFunctions<kronrod::kGuardedSize>(functions, nodes).each([&](int k, const Pack* f) {
    // A vector at a time, so that the five sums stay in registers.
    for (int i = 0; i < kVectors; ++i) {
      const auto sums = kronrod::sums<true, Vector>([&](int j) { return f[j].part[i]; });
      packs(value)[k].part[i] = sums.value;
      packs(error)[k].part[i] =
          kronrod::guarded_error(sums, [](const Vector& x) { return xsimd::abs(x); });
    }
    if (analytic) {
      // The estimate is the error at degree 19, and the rule has degree 31. Where errors fall
      // geometrically with the degree, the rule's is about the power 32 / 20 of it.
      Pack& estimate = packs(error)[k];
      const Pack share = 4.0 * estimate / packs(value)[k];
      estimate = select(share < 1.0, estimate * sqrt(share), estimate);
    }
  });
}

void weigh_points(const JumpFunctions& functions, const JumpNodes& nodes, Lanes* value) {
  WeightedFunctions<1>(functions, nodes).each([&](int k, const Pack* f) { packs(value)[k] = *f; });
}

}  // namespace dspfast::DSPFAST_ISA
