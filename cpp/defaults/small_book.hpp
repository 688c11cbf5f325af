// The table of defaults/event_table.hpp, for small books of one factor. Its terms are positive,
// so it keeps the digits of chances far below the error of a quadrature rule.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>

#include "defaults/book.hpp"
#include "defaults/window.hpp"

namespace dspfast::defaults {

struct TableRequest {
  double T = 0;
  std::size_t points = 0;  // of the lattice
  double most_work = 0;    // in multiply-adds
  // Picks from a law the smallest chance whose digits matter. If it is not set, that is `expected`.
  std::function<double(const Window&)> smallest;
  double expected = 1;
  int threads = 0;
};

// Its error is 1e-17 at most, rounding aside. Nothing, if the book is not of that kind or needs too
// much work.
std::optional<Window> table_law(const Book& book, const TableRequest& request);

}  // namespace dspfast::defaults
