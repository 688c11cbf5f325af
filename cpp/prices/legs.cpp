#include "prices/legs.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "engine/quantity.hpp"
#include "runtime/errors.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

// Enough to halve a panel across the whole range of a double, or to find 100 undeclared kinks.
constexpr int kMostPanels = 8000;
constexpr int kMiddle = kHighDegree / 2;
constexpr int kNone = -1;

Lanes between(const Lanes& start, const Lanes& end, double share) {
  Lanes times;
  for (int lane = 0; lane < kLanes; ++lane) {
    times[lane] = start[lane] + share * (end[lane] - start[lane]);
  }
  return times;
}

}  // namespace

// The bounds are pessimistic, so each leaves a factor of ten to the accuracy that is promised.
LegTolerance tolerance_of(Accuracy accuracy) {
  if (accuracy == Accuracy::closed_form) return {1e-11, kSmallestTrusted};
  return {1e-9, accuracy == Accuracy::quadrature ? kSmallestTrusted : 1e-12};
}

LegIntegrator::LegIntegrator(const Contracts& contracts, std::vector<double> breaks,
                             LegTolerance tolerance, bool with_annuity)
    : weights_(contracts, with_annuity),
      breaks_(std::move(breaks)),
      tolerance_(tolerance),
      maturities_(contracts.maturities.width) {
  std::ranges::sort(breaks_);
  breaks_.erase(std::ranges::unique(breaks_).begin(), breaks_.end());
}

int LegIntegrator::integrate(const Block& block, std::size_t first, const EventLaw& law, int most) {
  const int count = static_cast<int>(std::min<std::size_t>(maturities_ - first, most));
  block_ = block;
  weights_.load(block, first, count);
  std::fill_n(annuity_, count, Lanes{});
  interest_ = protection_scale_ = annuity_scale_ = {};
  Lanes time = block.t;
  Lanes probability{};
  for (int next = 0; next < count; ++next) integrate_to_maturity(next, time, probability, law);
  return count;
}

// Advances `time`, and `probability` = F(time), to the maturity.
void LegIntegrator::integrate_to_maturity(int next, Lanes& time, Lanes& probability,
                                          const EventLaw& law) {
  const Lanes& maturity = weights_.maturity(next);
  const Lanes at_maturity = law(maturity);
  Lanes& protection = protection_[next];
  for (int lane = 0; lane < kLanes; ++lane) {
    protection[lane] = weights_.discount(next)[lane] * at_maturity[lane];
    protection_scale_[lane] = std::max(protection_scale_[lane], protection[lane]);
  }

  if (!breaks_.empty()) {
    const double latest = std::ranges::max(maturity.lane);
    auto date = std::ranges::upper_bound(breaks_, std::ranges::min(time.lane));
    for (; date != breaks_.end() && *date <= latest; ++date) {
      Lanes end;
      Lanes just_before;
      for (int lane = 0; lane < kLanes; ++lane) {
        end[lane] = std::clamp(*date, time[lane], maturity[lane]);
        just_before[lane] = std::nextafter(end[lane], time[lane]);
      }
      integrate_smooth({time, end, probability, law(just_before)}, next, law);
      time = end;
      probability = law(end);
    }
  }
  if (!std::ranges::equal(time.lane, maturity.lane)) {
    integrate_smooth({time, maturity, probability, at_maturity}, next, law);
  }
  time = maturity;
  probability = at_maturity;
  for (int lane = 0; lane < kLanes; ++lane) protection[lane] += interest_[lane];
}

void LegIntegrator::integrate_smooth(const Panel& whole, int next, const EventLaw& law) {
  pending_.assign(1, whole);
  for (int tried = 1; !pending_.empty(); ++tried) {
    if (++panels_tried_ % 16 == 0) checkpoint();
    const Panel panel = pending_.back();
    pending_.pop_back();
    if (try_panel(panel, next, law)) continue;
    if (tried > kMostPanels) {
      throw EntryError<>(block_.name[unresolved_],
                         "the default probability of {} is too rough near " +
                             to_text(panel.start[unresolved_]) + " years to be integrated");
    }
    const Lanes middle = between(panel.start, panel.end, 0.5);
    pending_.push_back({middle, panel.end, values_[kMiddle], panel.last});
    pending_.push_back({panel.start, middle, panel.first, values_[kMiddle]});
  }
}

// Adds the panel to the legs if a polynomial of either degree follows F on it. The ends are nodes
// and F is monotone, so no sudden rise can hide between the nodes.
bool LegIntegrator::try_panel(const Panel& panel, int next, const EventLaw& law) {
  const ChebyshevRule& rule = chebyshev_rule();
  const PanelWeights& weights = weights_.panel(panel.start, panel.end, next);
  values_[0] = panel.first;
  values_[kHighDegree] = panel.last;
  for (const int degree : {kLowDegree, kHighDegree}) {
    for (int i = kHighDegree / degree; i < kHighDegree; i += 2) {
      values_[i] = law(between(panel.start, panel.end, rule.node[i]));
    }
    if (degree == kLowDegree) raise_scales(panel, weights);
    DSPFAST_KERNEL(chebyshev_expand)(rule, degree, values_, coefficients_);
    unresolved_ = first_unresolved(panel, weights, degree);
    if (unresolved_ != kNone) continue;

    Lanes survival;
    for (int lane = 0; lane < kLanes; ++lane) survival[lane] = 1 - panel.last[lane];
    const auto add = DSPFAST_KERNEL(chebyshev_integrate);
    add(panel.last, 1, degree, coefficients_, weights.protection, 1, &interest_);
    add(survival, -1, degree, coefficients_, weights.annuities.data(), weights_.annuities(next),
        annuity_ + next);
    return true;
  }
  return false;
}

// The protection is at least about D(u) F(u) for any u, and the annuity (u - t) D(u) (1 - F(u)).
void LegIntegrator::raise_scales(const Panel& panel, const PanelWeights& weights) {
  for (int lane = 0; lane < kLanes; ++lane) {
    const double discount = std::min(weights.start_discount[lane], weights.end_discount[lane]);
    const double middle = 0.5 * (panel.start[lane] + panel.end[lane]) - block_.t[lane];
    const double survival = 1 - values_[kMiddle][lane];
    protection_scale_[lane] = std::max(protection_scale_[lane], discount * panel.last[lane]);
    annuity_scale_[lane] = std::max(annuity_scale_[lane], discount * middle * survival);
  }
}

// The last two coefficients bound the error of the interpolant. The protection weighs it by the
// rate, which is at most 1, and the annuity by about 1.
int LegIntegrator::first_unresolved(const Panel& panel, const PanelWeights& weights,
                                    int degree) const {
  for (int lane = 0; lane < block_.size; ++lane) {
    const double error =
        std::abs(coefficients_[degree][lane]) + std::abs(coefficients_[degree - 1][lane]);
    const double weight = (panel.end[lane] - panel.start[lane]) *
                          std::max(weights.start_discount[lane], weights.end_discount[lane]);
    const double scale = std::min(protection_scale_[lane], annuity_scale_[lane]);
    if (error > tolerance_.noise && error * weight > tolerance_.relative * scale) return lane;
  }
  return kNone;
}

}  // namespace dspfast
