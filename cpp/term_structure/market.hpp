// The forward curve and the risky dates along one path. Credit events do not affect them.
//
// With X(T) the integral of the forward curve from 0 to T, frozen cells included, plus the premia
// of the dates up to T, the discounted price has the conditional mean exp(-X(T)). A step has three
// stages: the news of its first half, the Brownian move, and the news of its second half. Each
// stage has the drift that keeps exp(-X(T)) an exact martingale at every node T, and their symmetry
// makes the law of the path right to second order in the step.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "numerics/random.hpp"
#include "term_structure/grid.hpp"

namespace dspfast::term_structure {

struct RiskyDate {
  double announced, date, premium;
  std::size_t cell, column;
};

// What all paths share.
struct MarketTables {
  explicit MarketTables(const Grid& grid);

  std::vector<double> vol_so_far;  // [step][factor][cell]: forward_vol summed over earlier cells
  std::vector<double> convexity;  // [step][cell]: the forward drift over the step with no date live
  std::vector<double> news_so_far;  // the running total of Grid::news
};

class Market {
 public:
  Market(const Grid& grid, const MarketTables& tables);

  void start(const Random& stream);

  // Steps must be taken in order. Returns the dates that this one reached, with their last premia.
  std::span<const RiskyDate> take_step(std::size_t step);

  // The integral of the short end f(s, s) over a step that has been taken.
  [[nodiscard]] double short_end(std::size_t step) const { return forward_[step]; }

  // Writes -log P(now, T) of a bond that has lost nothing, for each node T from `now` on.
  void log_discounts(std::size_t now, std::span<double> by_node) const;

  // The news of this path so far.
  [[nodiscard]] const std::vector<RiskyDate>& announced() const { return announced_; }

 private:
  void hear_news(std::size_t step, std::size_t half);
  void announce(std::size_t step, std::size_t half, std::size_t cell);
  void diffuse(std::size_t step);
  void move_forward_curve(std::size_t step, std::size_t from, std::size_t to);
  void move_date(std::size_t step, RiskyDate& date);

  const Grid& grid_;
  const MarketTables& tables_;
  Random random_{0};
  std::vector<double> forward_, premium_, loss_;
  std::vector<double> shock_;      // the step's Brownian increment
  std::vector<double> dates_vol_;  // the sum of the volatilities of the live dates passed so far
  std::vector<RiskyDate> live_, reached_, announced_;
  double next_news_ = 0;  // the value of news_so_far at which it comes
};

}  // namespace dspfast::term_structure
