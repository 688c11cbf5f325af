// The Riccati solution of the CIR model as power series in z. For *.simd.cpp files only.
//
// With s = 1 - z, g = sqrt(speed^2 + 2 variance s), x = g h / 2, y = speed h / 2 and
// D = cosh x + y sinh(x) / x, two series with positive coefficients carry the whole model:
//
//     V = h sinh(x) / (x D),    W = h^2 d(log D) / d(x^2).
//
// No one method gives them everywhere. Three share the plane of x and the order k:
//
//     entire   D as a power series in x^2. Dividing by it loses digits as x grows.
//     root     Series arithmetic through g. Its errors decay only like (2 variance / g^2)^k, while
//              the coefficients fall faster by about exp(-k pi^2 / x^2).
//     poles    Partial fractions over the zeros of D: all positive, but slow to converge at low k.
#pragma once

#include <cmath>
#include <numbers>

#include "numerics/elementary.hpp"
#include "numerics/recurrence.hpp"
#include "numerics/scratch.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast::DSPFAST_ISA {

// Everything about one horizon that is known at z = 0.
template <class Real>
struct CirHorizon {
  Real h;
  Real gh;        // 2 x
  Real left;      // exp(-2 x)
  Real P;         // (1 - exp(-2 x)) / g
  Real lag;       // h - P
  Real boost;     // exp(x) / D
  Real integral;  // int_0^h V dh
};

template <class Real>
class CirSeries {
 public:
  // V_0 .. V_last and W_0 .. W_last, valid until the next call.
  struct Result {
    Real* V;
    Real* W;
  };

  void load(const Real& speed, const Real& variance) {
    speed_ = speed;
    variance_ = variance;
    g_ = sqrt(speed * speed + 2.0 * variance);
    const auto frozen = g_ == 0.0;
    inverse_g_ = select(frozen, Real(0.0), 1.0 / g_);
    inverse_sum_ = select(frozen, Real(0.0), 1.0 / (g_ + speed));
  }

  [[nodiscard]] const Real& speed() const { return speed_; }
  [[nodiscard]] const Real& variance() const { return variance_; }
  [[nodiscard]] const Real& g() const { return g_; }
  [[nodiscard]] const Real& inverse_g() const { return inverse_g_; }
  // (g - speed) / 2, without the subtraction.
  [[nodiscard]] DSPFAST_INLINE Real half_excess() const { return variance_ * inverse_sum_; }

  // The integral is (2 / variance) (log D - y), which is 0 / 0 as the variance or h vanishes. With
  // excess = x - y, D = exp(x) (1 - excess phi1), and the remainders below cancel by at most half.
  [[nodiscard]] CirHorizon<Real> horizon(const Real& h) const {
    const Real gh = g_ * h;
    const Decay<Real> fade = decay(gh);
    const Real dip = h * half_excess() * fade.phi1;  // at most 1/2
    const Real curvature = 0.5 + dip * log1p_third_remainder(-dip);
    const Real integral = 2.0 * h * inverse_sum_ * (gh * fade.phi2 - dip * fade.phi1 * curvature);
    return {h, gh, fade.left, h * fade.phi1, h * gh * fade.phi2, 1.0 / (1.0 - dip), integral};
  }

  // Accurate to a few rounding errors of 1 / g for V, and of (h + 1 / g) / g for W.
  DSPFAST_INLINE Result absolute(const CirHorizon<Real>& at, int last) {
    const Result result = reserve(result_, last);
    through_root(at, last, 1.0, result);
    return result;
  }

  // The coefficients times tilt^k, each to its own relative accuracy. W alone goes on for `further`
  // more.
  Result relative(const CirHorizon<Real>& at, int order, const Real& tilt, int further = 0) {
    const int last = order + further;
    const Result result = reserve(result_, last);
    const Real x = 0.5 * at.gh;
    const auto [largest_entire, first_by_poles] = order < kFirstLong ? kShort : kLong;
    const auto small = !(x > largest_entire);
    if (any(small)) entire(at, order, last, tilt, result);
    if (all(small)) return result;

    // The root method loses a factor exp(pi^2 / 4) at k = x^2 / 4, and takes k^2 / 2 steps where
    // the poles take about 256 x.
    const double all_by_root = std::fmax(2 * std::sqrt(last), last * (last / 512.0));
    const auto needs_poles = !small && x < (last < first_by_poles ? 0.0 : all_by_root);
    const int root_last = all(small || needs_poles) ? first_by_poles - 1 : last;
    const Result other = reserve(other_, last);
    through_root(at, root_last, tilt, other);
    merge(!small, other, 0, root_last, result);
    if (any(needs_poles)) {
      over_poles(select(needs_poles, at.h, Real(0.0)), first_by_poles, last, tilt, other);
      merge(needs_poles, other, first_by_poles, last, result);
    }
    return result;
  }

  // The limit of V_{k+1} / V_k, which the first zero of D sets.
  [[nodiscard]] Real ratio(const Real& h) const {
    const Real r = zero(1, 0.5 * speed_ * h);
    return pole(h, r * r);
  }

  // A cheap upper bound on ratio(h), and about the second pole over the first. The square of the
  // first zero rises from pi^2 / 4 with slope 2 and ends at pi^2, always a little above the value
  // here. The second zero is at least 3 pi / 2, and at least twice the first.
  struct PoleBounds {
    Real ratio, gap;
  };
  [[nodiscard]] DSPFAST_INLINE PoleBounds pole_bounds(const Real& h) const {
    constexpr double kLowest = std::numbers::pi * std::numbers::pi / 4;
    const Real y = 0.5 * speed_ * h;
    const Real first = kLowest + 2.0 * y / (1.0 + 0.271 * y);
    const Real w = 0.25 * g_ * g_ * h * h;
    return {pole(h, first), (w + first) / (w + max(4.0 * first, Real(9 * kLowest)))};
  }

 private:
  // Where the methods meet. In a short series both the entire and the root method keep about 13
  // digits there. The error of the first is one in q, which a count of n events meets n times, so a
  // long series leaves it sooner, and pays for more poles.
  struct Borders {
    double largest_entire;
    int first_by_poles;
  };
  static constexpr Borders kShort{5.5, 16}, kLong{4, 9};
  static constexpr int kFirstLong = 32;
  static constexpr int kDeepest = 24;  // the most Taylor coefficients of D that such an x needs

  static Result reserve(Scratch<Real>& scratch, int last) {
    Real* V = scratch.reserve(2 * (last + 1));
    return {V, V + last + 1};
  }

  template <class Condition>
  static void merge(const Condition& take, const Result& from, int first, int last,
                    const Result& into) {
    for (int k = first; k <= last; ++k) {
      into.V[k] = select(take, from.V[k], into.V[k]);
      into.W[k] = select(take, from.W[k], into.W[k]);
    }
  }

  // The k-th Taylor coefficient of cosh sqrt(w) is F_k / (2k)!, that of sinh(x) / x is
  // F_{k+1} / (2k + 1)!, and F_k = F_{k+1} + w F_{k+2} / ((2k + 1) (2k + 3)). Run downwards, that
  // forgets its start except for a common factor, which V and W do not see.
  void entire(const CirHorizon<Real>& at, int last_V, int last_W, const Real& tilt,
              const Result& out) const {
    const Real w = 0.25 * at.gh * at.gh;
    const int terms = terms_of_D(largest(select(at.gh <= 2 * kShort.largest_entire, w, Real(0.0))));
    const int depth = terms < last_W ? terms : last_W;
    // An error at the start reaches the result through a term of D that is negligible.
    Real F[kDeepest + 3];
    Real above = 1.0;
    Real current = 1.0;
    F[terms + 2] = current;
    for (int k = terms + 1; k >= 0; --k) {
      const Real below = current + above * (w * (1.0 / ((2 * k + 1) * (2 * k + 3))));
      above = current;
      F[k] = current = below;
    }

    // W's numerator is the derivative of D, so they share their terms.
    const Real y = 0.5 * speed_ * at.h;
    const Real dw_dz = -0.5 * tilt * variance_ * at.h * at.h;
    const Real half_h = 0.5 * at.h;
    const Real D_per_W = -tilt * variance_;
    Real D[kDeepest + 2];
    Real factor = at.h / (F[0] + y * F[1]);  // h dw_dz^k / ((2k + 1)! D_0)
    for (int k = 0; k <= depth; ++k) {
      out.V[k] = factor * F[k + 1];
      out.W[k] = factor * half_h * (F[k + 1] + y * (1.0 / (2 * k + 3)) * F[k + 2]);
      D[k + 1] = out.W[k] * (D_per_W * (1.0 / (2 * k + 2)));
      factor *= dw_dz * (1.0 / ((2 * k + 2) * (2 * k + 3)));
    }

    divide(out.V, last_V, D, depth);
    divide(out.W, last_W, D, depth);
  }

  // Measured at the first zero of D, its k-th term is below (w + pi^2)^k / (2k)!.
  static int terms_of_D(double w) {
    constexpr double kNegligible = 1e-16;
    int k = 0;
    for (double term = 1; k < kDeepest && term > kNegligible; ++k) {
      term *= (w + 10) * (1.0 / ((2 * k + 1) * (2 * k + 2)));
    }
    return k;
  }

  // Divides a series in place by D, where D_0 = 1 and both end at `depth`.
  static void divide(Real* series, int last, const Real* D, int depth) {
    const auto finish = [series, depth](int k, const Real& sum)
                            DSPFAST_INLINE_LAMBDA { return k <= depth ? series[k] - sum : -sum; };
    constexpr int kPerCheckpoint = 1024;
    for (int done = 0; done < last; done += kPerCheckpoint) {
      if (done > 0) checkpoint();
      run_recurrence(D, depth, series, done + 1,
                     last - done < kPerCheckpoint ? last : done + kPerCheckpoint, finish);
    }
  }

  // In u = 2 variance z / g_0^2 the root is g_0 sqrt(1 - u). E = exp(-g h) and F = E / sqrt(1 - u)
  // solve a pair of first-order equations, which gives their coefficients one by one. Then
  //
  //     V = 2 P / (1 + E + speed P),  P = (1 - E) / g,    g^2 W = h variance s V + speed (h - V).
  void through_root(const CirHorizon<Real>& at, int last, const Real& tilt,
                    const Result& out) const {
    const Real inverse_square = inverse_g_ * inverse_g_;
    const Real du_dz = 2.0 * tilt * variance_ * inverse_square;
    const Real x_du = 0.5 * at.gh * du_dz;
    const Real half_g = 0.5 * g_;
    const Real half_speed = 0.5 * speed_;

    // These are the coefficients of z^k, times boost / g.
    Real inverse_root = at.boost * inverse_g_;
    Real E = at.left * inverse_root;
    Real F = E;
    Real* divisor = out.W;  // over its constant term
    for (int k = 1; k <= last; ++k) {
      const Real step = du_dz * ((k - 0.5) / k);
      const Real x_over_k = x_du * (1.0 / k);
      const Real next_F = F * step + x_over_k * E;
      E = x_over_k * F;
      F = next_F;
      inverse_root *= step;
      out.V[k] = inverse_root - F;
      divisor[k] = half_g * E + half_speed * out.V[k];
    }
    out.V[0] = at.P * at.boost;
    divide(out.V, last, divisor, last);

    const Real W_per_V = (at.h * variance_ - speed_) * inverse_square;
    const Real W_per_earlier_V = 0.5 * at.h * du_dz;
    Real W = W_per_V * out.V[0] + speed_ * at.h * inverse_square;
    out.W[0] = W;
    for (int k = 1; k <= last; ++k) {
      out.W[k] = W = W * du_dz + (W_per_V * out.V[k] - W_per_earlier_V * out.V[k - 1]);
    }
  }

  // The j-th root of r cos r + y sin r = 0, as r = (j - 1/2) pi + atan(y / r). The first guess is
  // within 0.15, from where Newton's method needs four steps.
  static Real zero(int j, const Real& y) {
    const double base = (j - 0.5) * std::numbers::pi;
    Real r = base + atan(y / (base + 0.75));
    for (int step = 0; step < 4; ++step)
      r -= (r - base - atan(y / r)) / (1.0 + y / (r * r + y * y));
    return r;
  }

  // 1 / z at the zero of D where x^2 = -r^2.
  [[nodiscard]] Real pole(const Real& h, const Real& r_squared) const {
    return 0.5 * variance_ * h * h / (0.25 * g_ * g_ * h * h + r_squared);
  }

  // W_k = h^2 sum_j q_j^k / (x^2 + r_j^2), and V_k the same with 2 r_j^2 / (h (y^2 + y + r_j^2))
  // inside the sum. The poles q_j fall with j, so each reaches fewer orders than the one before.
  void over_poles(const Real& h, int first_by_poles, int last, const Real& tilt,
                  const Result& out) const {
    constexpr double kNegligible = 1e-18;
    for (int k = first_by_poles; k <= last; ++k) out.V[k] = out.W[k] = 0.0;
    const Real y = 0.5 * speed_ * h;
    for (int j = 1, reach = last; reach >= first_by_poles; ++j) {
      if (j % 64 == 0) checkpoint();
      const Real r = zero(j, y);
      const Real r_squared = r * r;
      const Real q = tilt * pole(h, r_squared);
      const Real residue = 2.0 * r_squared / (y * y + y + r_squared);
      Real term = h * integer_power(q, first_by_poles) / (0.25 * g_ * g_ * h * h + r_squared);
      int k = first_by_poles;
      for (; k <= reach && any(residue * term > kNegligible * out.V[k]); ++k) {
        out.V[k] += residue * term;
        out.W[k] += h * term;
        term *= q;
      }
      reach = k - 1;
    }
  }

  Real speed_, variance_, g_, inverse_g_;
  Real inverse_sum_;  // 1 / (g + speed)
  Scratch<Real> result_, other_;
};

}  // namespace dspfast::DSPFAST_ISA
