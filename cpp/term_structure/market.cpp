#include "term_structure/market.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/lanes.hpp"
#include "runtime/interrupt.hpp"
#include "term_structure/expected_loss.hpp"

namespace dspfast::term_structure {
namespace {

// target[i] += weight * source[i] for from <= i < to.
void add_multiple(double* target, double weight, const double* source, std::size_t from,
                  std::size_t to) {
  for (std::size_t i = from; i < to; ++i) target[i] += weight * source[i];
}

}  // namespace

MarketTables::MarketTables(const Grid& grid)
    : vol_so_far(grid.forward_vol.size()),
      convexity(grid.steps * grid.cells()),
      news_so_far(grid.news.size()) {
  const std::size_t cells = grid.cells();
  for (std::size_t step = 0; step < grid.steps; ++step) {
    for (std::size_t factor = 0; factor < grid.factors; ++factor) {
      const std::size_t row = (step * grid.factors + factor) * cells;
      double sum = 0;
      for (std::size_t cell = step; cell < cells; ++cell) {
        const double vol = grid.forward_vol[row + cell];
        vol_so_far[row + cell] = sum;
        convexity[step * cells + cell] += grid.width(step) * vol * (sum + vol / 2);
        sum += vol;
      }
    }
    checkpoint();
  }
  std::partial_sum(grid.news.begin(), grid.news.end(), news_so_far.begin());
}

Market::Market(const Grid& grid, const MarketTables& tables)
    : grid_(grid),
      tables_(tables),
      forward_(grid.cells()),
      premium_(grid.cells() + kLanes),
      loss_(premium_.size()),
      shock_(grid.factors),
      dates_vol_(grid.factors) {}

void Market::start(const Random& stream) {
  random_ = stream;
  const std::size_t cells = grid_.cells();
  std::ranges::copy(grid_.forward, forward_.begin());
  live_.clear();
  announced_.clear();
  for (std::size_t i = 0; i < grid_.date_cells.size(); ++i) {
    const auto cell = static_cast<std::size_t>(grid_.date_cells[i]);
    live_.push_back({0, grid_.nodes[cell + 1], grid_.premium[cells + i], cell, cells + i});
  }
  if (grid_.news.empty()) return;
  std::copy_n(grid_.premium.begin(), cells, premium_.begin());
  DSPFAST_KERNEL(expected_loss)(premium_.data(), loss_.data(), cells);
  next_news_ = random_.exponential();
}

std::span<const RiskyDate> Market::take_step(std::size_t step) {
  hear_news(step, 0);
  diffuse(step);
  hear_news(step, 1);
  const auto later = std::ranges::upper_bound(live_, step, {}, &RiskyDate::cell);
  reached_.assign(live_.begin(), later);
  live_.erase(live_.begin(), later);
  return reached_;
}

void Market::log_discounts(std::size_t now, std::span<double> by_node) const {
  auto date = live_.begin();
  double sum = by_node[now] = 0;
  for (std::size_t cell = now; cell < grid_.cells(); ++cell) {
    sum += forward_[cell];
    for (; date != live_.end() && date->cell == cell; ++date) sum += date->premium;
    by_node[cell + 1] = sum;
  }
}

// A Poisson number of dates, each of which multiplies the price by exp(-g), multiplies its mean by
// exp(-expected number * (1 - exp(-g))). The news term undoes exactly that.
void Market::hear_news(std::size_t step, std::size_t half) {
  if (grid_.news.empty()) return;
  const std::size_t cells = grid_.cells();
  const std::size_t row = (2 * step + half) * cells;
  if (grid_.news_term) {
    const double* expected = &grid_.news[row];
    for (std::size_t cell = step; cell < cells; ++cell) {
      forward_[cell] -= loss_[cell] * expected[cell];
    }
  }
  const auto so_far = std::span(tables_.news_so_far).subspan(row, cells);
  for (; next_news_ < so_far.back(); next_news_ += random_.exponential()) {
    const auto cell = std::ranges::upper_bound(so_far, next_news_) - so_far.begin();
    announce(step, half, static_cast<std::size_t>(cell));
  }
}

void Market::announce(std::size_t step, std::size_t half, std::size_t cell) {
  const auto within = [&](std::size_t index, double share) {
    return std::min(grid_.nodes[index] + share * grid_.width(index), grid_.nodes[index + 1]);
  };
  double when = 0, where = 0;  // as shares of the step and of the cell
  do {
    when = (static_cast<double>(half) + random_.uniform()) / 2;
    where = random_.uniform();
  } while (cell == step && where <= when);
  const RiskyDate date{within(step, when), within(cell, where), premium_[cell], cell, cell};
  const auto earlier = [](const RiskyDate& a, const RiskyDate& b) {
    return a.cell != b.cell ? a.cell < b.cell : a.date < b.date;
  };
  live_.insert(std::ranges::upper_bound(live_, date, earlier), date);
  announced_.push_back(date);
  if (announced_.size() % 256 == 0) checkpoint();
}

// Going up the maturities, whatever adds `vol` to the bond's volatility B gets the drift
// vol . (B + vol / 2). These add up to |B|^2 / 2.
void Market::diffuse(std::size_t step) {
  const std::size_t cells = grid_.cells();
  const double deviation = std::sqrt(grid_.width(step));
  for (double& shock : shock_) shock = deviation * random_.normal();
  std::ranges::fill(dates_vol_, 0);
  std::size_t next = step;
  for (RiskyDate& date : live_) {
    move_forward_curve(step, next, date.cell + 1);
    next = date.cell + 1;
    move_date(step, date);
  }
  move_forward_curve(step, next, cells);
  if (grid_.forward_convexity) {
    add_multiple(forward_.data(), 1, &tables_.convexity[step * cells], step, cells);
  }
  if (grid_.news.empty()) return;
  for (std::size_t factor = 0; factor < grid_.factors; ++factor) {
    const double* vol = &grid_.premium_vol[(step * grid_.factors + factor) * grid_.columns()];
    add_multiple(premium_.data(), shock_[factor], vol, step, cells);
  }
  DSPFAST_KERNEL(expected_loss)(&premium_[step], &loss_[step], cells - step);
}

void Market::move_forward_curve(std::size_t step, std::size_t from, std::size_t to) {
  const double h = grid_.forward_convexity ? grid_.width(step) : 0;
  for (std::size_t factor = 0; factor < grid_.factors; ++factor) {
    const double* vol = &grid_.forward_vol[(step * grid_.factors + factor) * grid_.cells()];
    add_multiple(forward_.data(), shock_[factor] + h * dates_vol_[factor], vol, from, to);
  }
}

// A date that falls a share `lived` into the step moves with W there: that share of the step's
// increment, plus a Brownian bridge.
void Market::move_date(std::size_t step, RiskyDate& date) {
  const double h = grid_.width(step);
  const double share = (date.date - grid_.nodes[date.cell]) / grid_.width(date.cell);
  const double lived = date.cell == step ? share : 1;
  double drift = 0, drift_beyond = 0, variance = 0;
  for (std::size_t factor = 0; factor < grid_.factors; ++factor) {
    const std::size_t row = step * grid_.factors + factor;
    const double whole = grid_.premium_vol[row * grid_.columns() + date.column];
    const double vol = lived * whole;
    const std::size_t entry = row * grid_.cells() + date.cell;
    const double of_cell = grid_.forward_vol[entry];
    date.premium += vol * shock_[factor];
    drift += vol * (tables_.vol_so_far[entry] + share * of_cell + dates_vol_[factor] + vol / 2);
    drift_beyond += vol * (1 - share) * of_cell;
    variance += whole * whole;
    dates_vol_[factor] += vol;
  }
  const double bridge = variance * h * lived * (1 - lived);
  if (lived < 1) date.premium += std::sqrt(bridge) * random_.normal();
  if (grid_.premium_convexity) date.premium += h * drift + bridge / 2;
  if (grid_.forward_convexity) forward_[date.cell] += h * drift_beyond;
}

}  // namespace dspfast::term_structure
