// JumpCIR: a CIR intensity that also jumps, jump_rate times a year, by exponential amounts of mean
// m.
//
// With s = 1 - z, and y, D, V and W as in cir_series.hpp, the jumps add to CIR's K(z) the J(z) of
//
//     (d_0 + d_1 z) J = 2 jump_rate m (y + m s h - log D - log(1 + m s V)),
//     d_1 = 2 m^2,    d_0 = variance - 2 speed m - d_1.
//
// The logarithms have the coefficients S_k / k, where S_k = sum_j q_j^k over the zeros 1 / q_j of
// the entire function D (1 + m s V). Those are real, and alternate with the zeros of D. So
//
//     d_0 J_k + d_1 J_{k-1} = 2 jump_rate m S_k / k,    with J_0 + jump_rate h in place of J_0.
//
// The factor on the left vanishes at root = -d_0 / d_1, which is no singularity of J but may lie
// anywhere. An error grows by 1 / |root| a step upwards, and by |root| downwards, while J_k itself
// falls by q_1. These decide the direction, name by name.
#include "models/cir.hpp"
#include "numerics/dot.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

// sum_i a[i] b[i]. For one name in doubles, the SIMD lanes run along the orders.
template <class Real>
DSPFAST_INLINE Real inner_product(const Real* a, const Real* b, int size) {
  if constexpr (std::is_same_v<Real, double>) return DSPFAST_KERNEL(dot)(a, b, size);
  Real sum = 0.0;
  for (int i = 0; i < size; ++i) sum += a[i] * b[i];
  return sum;
}

template <class Real>
class JumpCir : Cir<Real> {
  using Diffusion = Cir<Real>;
  using Diffusion::series_, Diffusion::t_;
  using typename Diffusion::Result;

 public:
  void load(const Setting<Real>& setting, const Real& speed, const Real& mean, const Real& vol,
            const Real& intensity, const Real& jump_rate, const Real& jump_mean) {
    Diffusion::load(setting, speed, mean, vol, intensity);
    const auto none = jump_rate * setting.weight * jump_mean == 0.0;
    const auto or_zero = [&](const Real& value) { return select(none, Real(0.0), value); };
    rate_ = or_zero(jump_rate);
    m_ = or_zero(setting.weight * jump_mean);
    const Real half_sum = 0.5 * (series_.g() + speed);
    eventful_rate_ = or_zero(rate_ * m_ / (m_ + half_sum));
    quiet_rate_ = or_zero(rate_ * half_sum / (m_ + half_sum));

    const Real d_1 = 2.0 * m_ * m_;
    const Real d_0 = series_.variance() - 2.0 * speed * m_ - d_1;
    up_gain_ = or_zero(2.0 * rate_ * m_ / d_0);
    inverse_root_ = or_zero(-d_1 / d_0);
    down_gain_ = or_zero(rate_ / m_);
    root_ = select(none, Real(kInfinity), -d_0 / d_1);
  }

  // J_0 = -eventful_rate (h - P log1p(u) / u), with u >= -1/2 as below.
  void coefficients(const Real& T, const Query& query, Real* c) {
    const CirHorizon<Real> at = series_.horizon(T - t_);
    const Real u = (m_ - series_.half_excess()) * at.P;
    const Log1p<Real> log = log1p_parts(abs(u));
    const Real lost = u * select(u < 0.0, 0.5 - u * log1p_third_remainder(u), log.below);
    const Real J_0 = -eventful_rate_ * (at.lag + at.P * lost);
    const Real kept = select(u > 1.0, log.value / u, 1.0 - lost);  // log1p(u) / u
    const Real start = quiet_rate_ * at.h + eventful_rate_ * at.P * kept;

    if (query.order == 0 || !any(m_ > 0.0)) {
      Diffusion::fill(at, query, c);
      if (query.order == 0 && query.kind == QueryKind::with_tail) c[1] -= J_0;
    } else if (query.kind != QueryKind::absolute || !fill_absolute(at, start, query.order, c)) {
      Diffusion::fill(at, query, c);
      add_relative(at, J_0, start, query, c);
    }
    c[0] += J_0;
  }

  // -dJ/dh = s jump_rate m V / (1 + m s V). Nothing cancels in that division.
  void rates(const Real& T, int order, Real* r) {
    Diffusion::rates(T, order, r);
    const Real* V = series_.relative(series_.horizon(T - t_), order, 1.0).V;
    Real* reversed = work_.reserve(2 * (order + 1));
    Real* own = reversed + order + 1;
    const Real scale = reverse_drops(V, 1.0, order, reversed);
    for (int k = 0; k <= order; ++k) {
      if (k % 1024 == 1023) checkpoint();
      own[k] = rate_ * scale * V[k] + inner_product(reversed + order - k, own, k);
      r[k] += own[k];
      if (all(own[k] < kVanished)) break;
    }
  }

  // Jumps take no tilt.
  [[nodiscard]] Real ratio(const Real& T) const { return m_ > 0 ? 1 : Diffusion::ratio(T); }

  [[nodiscard]] Moments moments(const Real& T) const {
    const Real h = T - t_;
    const Real inflow = rate_ * m_;
    const auto squares = squared_response(series_.speed(), h);
    const auto [mean, variance] = Diffusion::moments(T);
    return {mean + inflow * h * h * decay(series_.speed() * h).phi2,
            variance + inflow * (series_.variance() * squares.growing + 2 * m_ * squares.plain)};
  }

 private:
  static constexpr double kVanished = 1e-305;  // a subnormal term can round to itself for ever
  static constexpr double kTolerance = 1e-14;  // on what is left out beyond the last order

  // An upper bound on q_1, from the geometric series that bounds V.
  [[nodiscard]] DSPFAST_INLINE Real ratio_bound(const CirHorizon<Real>& at) const {
    const Real m_V = m_ * at.P * at.boost;
    return (series_.pole_bounds(at.h).ratio + m_V) / (1.0 + m_V);
  }

  // The whole of c from one series through the root, or false if that would lose too much.
  bool fill_absolute(const CirHorizon<Real>& at, const Real& start, int order, Real* c) {
    // In roundings. Even the first bound is rarely approached, and the others by one c_k only.
    constexpr double kLargestNoise = 100;
    constexpr double kLargestError = 2000;
    const Real& inverse_g = series_.inverse_g();
    const Real noise = (at.h + inverse_g) * (m_ + series_.variance() * inverse_g);  // of S_k / k
    const Real up_noise = noise * abs(up_gain_);
    if (!this->root_suffices_ || !all(min(up_noise, noise * down_gain_) < kLargestNoise))
      return false;
    const Real growth = integer_power(max(abs(inverse_root_), 1.0), order - 1);
    const auto down = !(up_noise * growth < kLargestError);

    int last = order;
    if (any(down)) {
      const Real q = ratio_bound(at);
      const Real damping = select(down, q * abs(root_), Real(0.0));
      Real left_out = select(down, down_gain_ * (1.0 + 0.25 * at.gh), Real(0.0));
      left_out *= integer_power(q, order + 1) * (1.0 / (order + 1));
      for (; any(left_out > kTolerance); ++last) left_out *= damping;
    }
    const Result series = series_.absolute(at, last);
    c[0] = this->first_coefficient(at);
    this->assemble(series, order, 1.0, c);
    const Real* J = solve(power_sums<false>(series, 1.0, last), 1.0, start, down, order, last);
    for (int k = 1; k <= order; ++k) c[k] += non_negative(J[k]);
    return true;
  }

  // Each J_k goes upwards if it loses less than a factor 30 by that. Likewise the tail is what the
  // first coefficients leave of the total, unless they fall by more.
  void add_relative(const CirHorizon<Real>& at, const Real& J_0, const Real& start,
                    const Query& query, Real* c) {
    Real bound = ratio_bound(at);
    bound = select(bound < 1.0, max(bound, 1e-100), Real(1.0));  // a NaN must not hide other lanes
    // Later coefficients are far below the range of a double.
    const double reach = 2 + 800 / std::abs(std::log(largest(bound)));
    const int order = reach < query.order ? static_cast<int>(reach) : query.order;
    const bool with_tail = query.kind == QueryKind::with_tail && order == query.order;
    const double limit = std::pow(1.0 / 30, 1.0 / order);

    // Downwards, terms that would underflow still matter, so all are kept over q^k. The ratio of
    // the last two rises towards q_1, and so may the order that it asks for.
    Real q = bound;
    for (int last = order + 1;;) {
      const Real unit = q;
      const Real tilt = 1.0 / unit;
      const Real* S = power_sums<true>(series_.relative(at, last, tilt), tilt, last);
      q = max(unit * last_ratio(S, last), 1e-100);
      const Real damping = q * abs(root_);
      const auto down = damping < limit;
      const auto sums_tail = q < (with_tail ? limit : 0.0);
      const Real slowest = max(select(down, damping, Real(0.0)), select(sums_tail, q, Real(0.0)));
      const int further = terms_to_reach(kTolerance, largest(slowest));
      if (order + further > last) {
        last = order + further + further / 4 + 2;
        continue;
      }
      const int wanted = with_tail ? last : order;
      const Real* J = solve(S, tilt, start, down, wanted, last);
      Real power = 1.0;
      Real head = 0.0;
      Real rest = 0.0;
      for (int k = 1; k <= wanted; ++k) {
        power = select(power < kVanished, Real(0.0), power * unit);
        const Real J_k = non_negative(J[k] * power);
        (k <= order ? head : rest) += J_k;
        if (k <= order) c[k] += J_k;
      }
      if (with_tail) c[order + 1] += select(sums_tail, rest, non_negative(-J_0 - head));
      return;
    }
  }

  // 1 + m s V = (1 - sum_j drop_j z^j) m / scale. Puts drop_j at last - j, and returns the scale.
  Real reverse_drops(const Real* V, const Real& tilt, int last, Real* reversed) const {
    const Real scale = m_ / (1.0 + m_ * V[0]);
    for (int j = 1; j <= last; ++j) reversed[last - j] = scale * (tilt * V[j - 1] - V[j]);
    return scale;
  }

  // S_k tilt^k up to `last`. The share of 1 + m s V obeys a recurrence of positive terms. If the
  // other zeros add a share e to q_1^k, they add at most e^2 to q_1^(2k): once that is negligible,
  // a relative series goes on as a geometric one.
  template <bool kRelative>
  Real* power_sums(const Result& series, const Real& tilt, int last) {
    Real* reversed = work_.reserve(3 * (last + 1));
    Real* own = reversed + last + 1;
    Real* S = own + last + 1;
    reverse_drops(series.V, tilt, last, reversed);
    const Real half_variance = 0.5 * tilt * series_.variance();
    for (int k = 1; k <= last; ++k) {
      own[k] = k * reversed[last - k] + inner_product(reversed + last - k + 1, own + 1, k - 1);
      S[k] = own[k] + half_variance * series.W[k - 1];
      if (!kRelative || k % 16 != 0) continue;
      if (k % 256 == 0) checkpoint();
      if (all(S[k / 2] * S[k / 2] < (1 + 2e-8) * S[k] || S[k] < kVanished || m_ == 0.0)) {
        const Real q = select(S[k] < kVanished, Real(0.0), exp(log(S[k]) / k));
        for (; k < last; ++k) S[k + 1] = select(S[k] < kVanished, Real(0.0), S[k] * q);
      }
    }
    return S;
  }

  // Read at the last S_k that underflow has not touched.
  static Real last_ratio(const Real* S, int last) {
    Real ratio = 0.0;
    for (int k = last; k > 1 && any(ratio == 0.0); --k) {
      ratio = select(ratio == 0.0 && S[k] > 1e-290, S[k] / S[k - 1], ratio);
    }
    return ratio;
  }

  // J_k tilt^k up to `wanted`, in the place of the drops. Downwards they start from J_last = 0.
  template <class Condition>
  const Real* solve(const Real* S, const Real& tilt, const Real& start, const Condition& down,
                    int wanted, int last) const {
    Real* J = work_.data();
    Real J_k = start;
    const Real up_step = inverse_root_ * tilt;
    for (int k = 1; k <= wanted; ++k) {
      J[k] = J_k = up_gain_ * S[k] * (1.0 / k) + up_step * J_k;
    }
    if (!any(down)) return J;
    J_k = 0.0;
    const Real gain = down_gain_ / tilt;
    const Real down_step = root_ / tilt;
    for (int k = last; k >= 1; --k) {
      if (k <= wanted) J[k] = select(down, J_k, J[k]);
      J_k = gain * S[k] * (1.0 / k) + down_step * J_k;
    }
    return J;
  }

  Real rate_, m_;
  Real eventful_rate_, quiet_rate_;  // of jumps that in the long run bring an event, and none
  Real up_gain_, down_gain_, root_, inverse_root_;
  Scratch<Real> work_;
};

void sample_jump_cir(Sampler& sampler, double weight, double speed, double mean, double vol,
                     double intensity, double jump_rate, double jump_mean) {
  const simulation::SquareRoot model{speed, mean, vol, intensity, jump_rate, jump_mean};
  walk_square_root(sampler.next_part(), sampler.schedule(), model, weight);
}

}  // namespace

ClosedForm describe_jump_cir() { return describe<JumpCir, sample_jump_cir>("JumpCIR"); }

}  // namespace dspfast::DSPFAST_ISA
