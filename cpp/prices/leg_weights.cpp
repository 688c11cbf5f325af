#include "prices/leg_weights.hpp"

#include <algorithm>
#include <cmath>

#include "prices/discount.hpp"
#include "prices/schedule.hpp"

namespace dspfast {
namespace {

// Bounds the memory that a hazard with very many breaks can take.
constexpr std::size_t kMostSharedPanels = 1024;

void repeat_lane(int distinct, Lanes& values) {
  std::fill(values.lane + distinct, values.lane + kLanes, values[distinct - 1]);
}

// Calls visit(start, length, rate, discount factor at start) for parts of (from, to] that are short
// enough for a Stretch. `factor` comes in for `from` and is carried to `to`: working it out afresh
// for each part would be quadratic in the steps of a daily rate curve.
template <class Visit>
void for_each_stretch(const Discount& discount, double from, double to, double& factor,
                      const Visit& visit) {
  discount.for_each_rate(from, to, [&](double start, double end, double rate) {
    const int parts = 1 + static_cast<int>(std::abs(rate) * (end - start) / kLargestStretchDecay);
    const double length = (end - start) / parts;
    for (int part = 0; part < parts; ++part) {
      visit(start + part * length, length, rate, factor);
      factor += factor * std::expm1(-rate * length);  // exp would repeat one rounding error
    }
  });
}

}  // namespace

void LegWeights::load(const Block& block, std::size_t first, int count) {
  const auto rows_of = [&](int lane) {
    const std::size_t name = block.name[lane];
    return std::tuple(contracts_.maturities[name] + first, contracts_.rates.values[name],
                      block.t[lane], count);
  };
  const auto rows = rows_of(0);
  bool shared = true;
  for (int lane = 1; shared && lane < block.size; ++lane) shared = rows_of(lane) == rows;
  if (shared && rows == shared_rows_) return;

  shared_.clear();
  shared_rows_ = shared ? rows : decltype(rows){};
  block_ = block;
  count_ = count;
  distinct_ = shared ? 1 : block.size;
  maturities_.resize(count);
  discounts_.resize(count);
  for (int index = 0; index < count; ++index) {
    for (int lane = 0; lane < distinct_; ++lane) {
      const double maturity = contracts_.maturities[block.name[lane]][first + index];
      maturities_[index][lane] = maturity;
      discounts_[index][lane] =
          Discount(contracts_.rates, block.name[lane], block.t[lane]).factor(maturity);
    }
    repeat_lane(distinct_, maturities_[index]);
    repeat_lane(distinct_, discounts_[index]);
  }
}

const PanelWeights& LegWeights::panel(const Lanes& start, const Lanes& end, int next) {
  PanelWeights* weights = &unshared_;
  if (distinct_ == 1) {
    const std::tuple key(next, start[0], end[0]);
    if (const auto known = shared_.find(key); known != shared_.end()) return known->second;
    if (shared_.size() < kMostSharedPanels) weights = &shared_[key];
  }
  fill(start, end, next, *weights);
  return *weights;
}

void LegWeights::fill(const Lanes& start, const Lanes& end, int next, PanelWeights& weights) {
  weights.annuities.resize(static_cast<std::size_t>(annuities(next)) * kPanelNodes);
  for (int lane = 0; lane < distinct_; ++lane) {
    fill_lane(lane, start[lane], end[lane], next, weights);
  }
  repeat_lane(distinct_, weights.start_discount);
  repeat_lane(distinct_, weights.end_discount);
  for (Lanes& moment : weights.protection) repeat_lane(distinct_, moment);
  for (Lanes& moment : weights.annuities) repeat_lane(distinct_, moment);
}

void LegWeights::fill_lane(int lane, double start, double end, int next, PanelWeights& weights) {
  const Discount discount(contracts_.rates, block_.name[lane], block_.t[lane]);
  weights.start_discount[lane] = discount.factor(start);
  weights.end_discount[lane] = discount.factor(end);

  const auto take_moments = [&](Lanes* out) {
    double moments[kPanelNodes];
    DSPFAST_KERNEL(chebyshev_moments)(chebyshev_rule(), start, end - start, stretches_.data(),
                                      stretches_.size(), moments);
    for (int k = 0; k < kPanelNodes; ++k) out[k][lane] = moments[k];
    stretches_.clear();
  };

  double running = weights.start_discount[lane];
  for_each_stretch(discount, start, end, running,
                   [&](double from, double length, double rate, double factor) {
                     stretches_.push_back({from, length, rate * factor, 0, rate});
                   });
  take_moments(weights.protection);

  Lanes* annuity = weights.annuities.data();
  for (int row = 0; row < annuities(next); ++row, annuity += kPanelNodes) {
    const Schedule schedule{maturities_[next + row][lane], contracts_.frequency, block_.t[lane]};
    running = weights.start_discount[lane];
    schedule.for_each_period(start, end, [&](double part_start, double part_end, double opened) {
      const auto add = [&](double from, double length, double rate, double factor) {
        const double level = factor * (1 - rate * (from - opened));
        stretches_.push_back({from, length, level, -factor * rate, rate});
      };
      for_each_stretch(discount, part_start, part_end, running, add);
    });
    take_moments(annuity);
  }
}

}  // namespace dspfast
