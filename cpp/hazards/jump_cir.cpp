// JumpCIR: the CIR hazard plus that of its jumps. The tail beyond each coefficient of the jumps is
// the integral over time of a rate from cir_jumps.simd.cpp. All lanes of a block and all orders
// share the nodes.
#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "hazards/closed_form.hpp"
#include "hazards/sum.hpp"
#include "numerics/gauss_kronrod.hpp"

namespace dspfast {
namespace {

// Tighter than users ask of quadrature, since a coefficient is the difference of two tails.
constexpr Tolerance kTolerance{.relative = 1e-11, .most_panels = 400};
constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

class JumpsEvaluator final : public Evaluator {
 public:
  explicit JumpsEvaluator(const ClosedFormInputs& inputs)
      : inputs_(inputs), kernel_(DSPFAST_KERNEL(new_cir_jumps)(inputs)) {}

  // The kernel runs on elapsed time, so that nodes close to t are not rounded.
  void load(const Block& block) override {
    t_ = block.t;
    from_zero_ = block;
    from_zero_.t = {};
    kernel_->load(from_zero_);
    tails_.clear();
  }

  void fill_block(const Lanes& T, const Query& query, Lanes* out) override {
    Lanes h;
    for (int lane = 0; lane < kLanes; ++lane) h[lane] = T[lane] - t_[lane];
    kernel_->fill_block(h, query, out);
    if (query.kind == QueryKind::rates) return;
    if (query.order > 0) extend_tails(h, query.order);
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto tail = [&](int k) { return tails_[k * kLanes + lane]; };
      from_tails(tail, query, [&](int k) -> double& { return out[k][lane]; });
    }
  }

  void fill_one(int lane, double T, const Query& query, Wide* out) override {
    const double h = T - t_[lane];
    kernel_->fill_one(lane, h, query, out);
    if (query.kind == QueryKind::rates || (query.order > 0 && !std::isnan(out[1]))) return;
    const auto tails = query.order > 0 ? tails_of_one(lane, h, query.order) : Integral{};
    const auto tail = [&](int k) { return tails.converged ? tails.value[k] : kUnknown; };
    from_tails(tail, query, [&](int k) -> Wide& { return out[k]; });
  }

  Wide ratio(int lane, double T) override { return kernel_->ratio(lane, T - t_[lane]); }

  Moments moments(int lane, double T) override { return kernel_->moments(lane, T - t_[lane]); }

 private:
  // Given c(0). The tilt is 1 whenever there are jumps, since their ratio is not known.
  template <class Tail, class Coefficient>
  static void from_tails(const Tail& tail, const Query& query, const Coefficient& c) {
    for (int k = 1; k <= query.order; ++k) c(k) = std::max(tail(k - 1) - tail(k), 0.0);
    if (query.kind != QueryKind::with_tail) return;
    c(query.order + 1) = query.order > 0 ? tail(query.order) : -c(0);
  }

  // The rates settle within a few multiples of the inverse of this.
  [[nodiscard]] double pace(int lane) const {
    const std::size_t name = from_zero_.name[lane];
    const double weight = inputs_.weight[name];
    return inputs_.parameter[0][name] + inputs_.parameter[2][name] * std::sqrt(2 * weight) +
           inputs_.parameter[5][name] * weight;
  }

  // Break points on [0, 1] that close in on 0 until a feature of relative width 1 / sharpness
  // cannot hide between the nodes.
  std::span<const double> graded(double sharpness) {
    breaks_.assign(1, 1.0);
    while (breaks_.back() * sharpness > 16 && breaks_.size() < 100) {
      breaks_.push_back(breaks_.back() / 8);
    }
    breaks_.push_back(0);
    std::ranges::reverse(breaks_);
    return breaks_;
  }

  // Carries tails_ on from the last horizon if it can, and otherwise starts again from 0.
  void extend_tails(const Lanes& h, int order) {
    const std::size_t components = (order + 1) * kLanes;
    bool continues = tails_.size() == components;
    for (int lane = 0; lane < kLanes; ++lane) continues = continues && reached_[lane] <= h[lane];
    if (!continues) {
      tails_.assign(components, 0);
      reached_ = {};
    }
    Lanes width;
    double sharpness = 0;
    for (int lane = 0; lane < kLanes; ++lane) {
      width[lane] = h[lane] - reached_[lane];
      const double pace_there = pace(lane) / (1 + pace(lane) * reached_[lane]);
      sharpness = std::max(sharpness, width[lane] * pace_there);
    }

    block_rates_.resize(order + 1);
    const auto integrand = [&](std::span<const double> shares, double* values) {
      for (const double share : shares) {
        Lanes time;
        for (int lane = 0; lane < kLanes; ++lane) time[lane] = reached_[lane] + share * width[lane];
        kernel_->fill_block(time, {QueryKind::rates, order}, block_rates_.data());
        for (const Lanes& rates : block_rates_) values = std::ranges::copy(rates.lane, values).out;
      }
    };
    const Integral mean =
        integrator_.integrate(components, graded(sharpness), std::cref(integrand), kTolerance);
    for (std::size_t i = 0; i < components; ++i) {
      tails_[i] += mean.converged ? mean.value[i] * width.lane[i % kLanes] : kUnknown;
    }
    reached_ = h;
  }

  Integral tails_of_one(int lane, double h, int order) {
    one_rates_.resize(order + 1);
    const auto integrand = [&](std::span<const double> shares, double* values) {
      for (const double share : shares) {
        kernel_->fill_one(lane, share * h, {QueryKind::rates, order}, one_rates_.data());
        for (const Wide rate : one_rates_) *values++ = static_cast<double>(rate * h);
      }
    };
    return integrator_.integrate(order + 1, graded(h * pace(lane)), std::cref(integrand),
                                 kTolerance);
  }

  Block from_zero_;
  Lanes t_{}, reached_{};
  const ClosedFormInputs& inputs_;
  std::unique_ptr<Evaluator> kernel_;
  GaussKronrod integrator_;
  std::vector<double> breaks_;
  std::vector<double> tails_;  // up to reached_, by order and then by lane
  std::vector<Lanes> block_rates_;
  std::vector<Wide> one_rates_;
};

}  // namespace

Evaluator* new_jump_cir(const ClosedFormInputs& inputs) {
  std::vector<std::unique_ptr<Evaluator>> parts;
  parts.push_back(std::unique_ptr<Evaluator>(DSPFAST_KERNEL(new_cir)(inputs)));
  parts.push_back(std::make_unique<JumpsEvaluator>(inputs));
  return sum_of(std::move(parts)).release();
}

}  // namespace dspfast
