// The law of the loss when each name is lost at most once, with one factor.
//
// The factor is one Cox process, each of whose events hits a name with a chance in proportion to
// its loading. A table holds the joint law of (factor events left, loss so far). Each name in turn
// takes a binomial share of the events left, and survives, with its own survival probability, only
// if that share is 0. Every term is positive.
#pragma once

#include <cstddef>
#include <span>

#include "defaults/window.hpp"

namespace dspfast::defaults {

struct TableName {
  // Under its own hazard. Both are given, since 1 minus either may have no digits left.
  double survival, default_probability;
  // In lattice points. A fraction is rounded up or down, with the chances that keep the mean.
  double units;
  double loading = 0;
};

struct EventTable {
  std::span<const TableName> names;  // it saves work to put the largest loadings first
  // The law of the factor's count over the whole book.
  std::span<const double> factor_pmf;
  std::size_t points = 0;
  // Entries of the table that are smaller than this are dropped.
  double negligible = 0;
};

// The caller knows its error.
Window event_table_law(const EventTable& book, int threads);

}  // namespace dspfast::defaults
