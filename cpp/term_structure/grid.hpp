// A term-structure model on a grid.
//
// One list of nodes serves for time and for maturity: step j and cell j both run from nodes[j] to
// nodes[j + 1]. The forward curve is held as its integral over each cell. The premium is held in
// columns: one for each cell, from which an announced date starts, and then one for each known
// date.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace dspfast::term_structure {

struct Grid {
  std::span<const double> nodes;
  std::span<const std::int64_t> date_cells;  // the cell that ends on each known date, ascending
  std::size_t steps, factors;

  std::span<const double> forward;      // [cell] at time 0
  std::span<const double> premium;      // [column] at time 0
  std::span<const double> forward_vol;  // [step][factor][cell]
  std::span<const double> premium_vol;  // [step][factor][column]
  // [step][half][cell]: the expected number of dates in the cell announced in that half of the
  // step. Empty if there is no news.
  std::span<const double> news;

  // The terms of the no-arbitrage drifts that are applied.
  bool news_term, forward_convexity, premium_convexity;

  [[nodiscard]] std::size_t cells() const { return forward.size(); }
  [[nodiscard]] std::size_t columns() const { return premium.size(); }
  [[nodiscard]] double width(std::size_t cell) const { return nodes[cell + 1] - nodes[cell]; }
};

}  // namespace dspfast::term_structure
