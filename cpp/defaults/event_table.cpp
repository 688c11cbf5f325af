#include "defaults/event_table.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "numerics/lanes.hpp"
#include "portfolio/series_kernels.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/parallel.hpp"

namespace dspfast::defaults {
namespace {

// The chance of each loss together with one number of factor events left.
struct Row {
  std::vector<double> chance;  // zero outside [low, high)
  std::size_t low = 0, high = 0;
  double mass = 0;    // at least the sum of the chances
  double beyond = 0;  // what the last name pushed off the lattice
};

using Table = std::vector<Row>;

// The chance that a name takes `taken` events and leaves `left`.
class Shares {
 public:
  explicit Shares(std::size_t most_events) : log_factorial_(most_events + 1) {
    for (std::size_t m = 2; m <= most_events; ++m) {
      log_factorial_[m] = log_factorial_[m - 1] + log(Wide(static_cast<double>(m)));
    }
  }

  // `rest` is the sum of the loadings of the names still to come.
  void set(Wide loading, Wide rest) {
    chance_ = loading > 0 ? static_cast<double>(loading / (loading + rest)) : 0;
    odds_ = loading > 0 ? static_cast<double>(loading / rest) : 0;
    log_take_ = -log1p(rest / loading);
    log_leave_ = loading > 0 ? -log1p(loading / rest) : 0;
  }

  [[nodiscard]] double chance(std::size_t taken, std::size_t left) const {
    Wide log = log_factorial_[taken + left] - log_factorial_[taken] - log_factorial_[left];
    if (taken > 0) log += static_cast<double>(taken) * log_take_;
    if (left > 0) log += static_cast<double>(left) * log_leave_;
    return static_cast<double>(exp(log));
  }

  // chance(taken, left) over chance(taken - 1, left).
  [[nodiscard]] double growth(std::size_t taken, std::size_t left) const {
    return chance_ * static_cast<double>(taken + left) / static_cast<double>(taken);
  }

  // The `taken`, up to `most`, at which chance() peaks.
  [[nodiscard]] std::size_t likeliest(std::size_t left, std::size_t most) const {
    if (left == 0) return 0;
    return static_cast<std::size_t>(
        std::min(odds_ * static_cast<double>(left), static_cast<double>(most)));
  }

 private:
  std::vector<Wide> log_factorial_;
  double chance_ = 0, odds_ = 0;
  Wide log_take_ = 0, log_leave_ = 0;
};

// What stays the same while one name is added.
struct Turn {
  const EventTable& book;
  const Shares& shares;
  const Table& before;
  std::span<const double> largest_mass;  // of each row and all later ones
  const TableName& name;
};

// Computes rows of the next table. Each thread has its own.
class RowBuilder {
 public:
  void build(const Turn& turn, std::size_t left, Row& row) {
    const Row& same = turn.before[left];
    std::fill(row.chance.data() + row.low, row.chance.data() + row.high, 0.0);
    const double untouched = turn.shares.chance(0, left);
    gather_defaults(turn, left, untouched);

    const double stay = untouched * turn.name.survival;
    for (std::size_t j = same.low; j < same.high; ++j) row.chance[j] = stay * same.chance[j];
    row.low = same.low;
    row.high = same.high;
    row.beyond = 0;
    const double whole = std::floor(turn.name.units);
    const double up = turn.name.units - whole;
    add_defaults(row, whole, 1 - up, turn.book.points);
    if (up > 0) add_defaults(row, whole + 1, up, turn.book.points);
    trim(row, turn.book.negligible);
    row.mass = turn.largest_mass.size() > 1
                   ? std::reduce(row.chance.data() + row.low, row.chance.data() + row.high)
                   : 1;
  }

 private:
  // Sums into defaults_ the ways in which the name defaults and leaves `left` events.
  void gather_defaults(const Turn& turn, std::size_t left, double untouched) {
    weights_.clear();
    sources_.clear();
    low_ = turn.book.points;
    high_ = 0;
    const double negligible = turn.book.negligible;
    const auto use = [&](std::size_t taken, double weight) {
      const Row& source = turn.before[left + taken];
      if (source.low == source.high || weight * source.mass < negligible) return;
      weights_.push_back(weight);
      sources_.push_back(source.chance.data());
      low_ = std::min(low_, source.low);
      high_ = std::max(high_, source.high);
    };
    use(0, untouched * turn.name.default_probability);

    // The walk starts at the largest weight, since those at either end may underflow.
    if (const std::size_t most = turn.largest_mass.size() - 1 - left; most > 0) {
      const std::size_t start = std::max<std::size_t>(turn.shares.likeliest(left, most), 1);
      const double largest = turn.shares.chance(start, left);
      double weight = largest;
      for (std::size_t taken = start;
           taken <= most && weight * turn.largest_mass[left + taken] >= negligible; ++taken) {
        use(taken, weight);
        weight *= turn.shares.growth(taken + 1, left);
      }
      weight = largest;
      for (std::size_t taken = start; taken > 1 && weight * turn.largest_mass[left] >= negligible;
           --taken) {
        weight /= turn.shares.growth(taken, left);
        use(taken - 1, weight);
      }
    }

    if (weights_.empty()) return;
    for (const double*& source : sources_) source += low_;
    defaults_.resize(std::max(defaults_.size(), high_ - low_ + kSumPadding));
    DSPFAST_KERNEL(weighted_sum)(weights_.data(), sources_.data(), weights_.size(), high_ - low_,
                                 defaults_.data());
  }

  void add_defaults(Row& row, double jump, double chance, std::size_t points) const {
    if (weights_.empty()) return;
    const std::size_t size = high_ - low_;
    const auto start = static_cast<std::size_t>(
        std::min(static_cast<double>(low_) + jump, static_cast<double>(points)));
    const std::size_t inside = std::min(size, points - start);
    for (std::size_t i = 0; i < inside; ++i) row.chance[start + i] += chance * defaults_[i];
    row.beyond += chance * std::reduce(defaults_.data() + inside, defaults_.data() + size);
    if (inside == 0) return;
    const bool was_empty = row.low == row.high;
    row.low = was_empty ? start : std::min(row.low, start);
    row.high = was_empty ? start + inside : std::max(row.high, start + inside);
  }

  static void trim(Row& row, double negligible) {
    while (row.low < row.high && row.chance[row.low] < negligible) row.chance[row.low++] = 0;
    while (row.low < row.high && row.chance[row.high - 1] < negligible) row.chance[--row.high] = 0;
  }

  std::vector<double> weights_, defaults_;
  std::vector<const double*> sources_;
  std::size_t low_ = 0, high_ = 0;  // the losses that defaults_ covers
};

Table empty_table(const EventTable& book) {
  Table table(book.factor_pmf.size());
  for (Row& row : table) {
    checkpoint();
    row.chance.resize(book.points + kSumPadding);
  }
  return table;
}

// Leaves out the empty rows at the end: those numbers of events can no longer be left.
void find_largest_masses(const Table& table, std::vector<double>& largest) {
  while (largest.size() > 1 && table[largest.size() - 1].mass == 0) largest.pop_back();
  double mass = 0;
  for (std::size_t left = largest.size(); left-- > 0;) {
    largest[left] = mass = std::max(mass, table[left].mass);
  }
}

void add_name(const Turn& turn, Table& after, RowBuilder& builder, int threads) {
  constexpr std::size_t kRowsPerTask = 16;
  const std::size_t rows = turn.largest_mass.size();
  const auto width = static_cast<double>(turn.before[0].high - turn.before[0].low);
  if (rows > kRowsPerTask)
    threads = useful_threads(threads, static_cast<double>(rows) * (400 + 8 * width));
  run_workers({rows, kRowsPerTask}, threads, [&](TaskQueue& queue) {
    RowBuilder own;
    while (const auto left = queue.next())
      (queue.is_callers() ? builder : own).build(turn, *left, after[*left]);
  });
}

}  // namespace

Window event_table_law(const EventTable& book, int threads) {
  Table before = empty_table(book);
  Table after = empty_table(book);
  for (std::size_t events = 0; events < before.size(); ++events) {
    before[events].chance[0] = before[events].mass = book.factor_pmf[events];
    before[events].high = 1;
  }
  std::vector<Wide> rest(book.names.size() + 1);
  for (std::size_t name = book.names.size(); name-- > 0;) {
    rest[name] = rest[name + 1] + book.names[name].loading;
  }

  Shares shares(before.size());
  RowBuilder builder;
  std::vector<double> largest_mass(before.size());
  Wide beyond = 0;
  for (std::size_t name = 0; name < book.names.size(); ++name) {
    find_largest_masses(before, largest_mass);
    if (largest_mass.size() > 1) shares.set(book.names[name].loading, rest[name + 1]);
    add_name({book, shares, before, largest_mass, book.names[name]}, after, builder, threads);
    for (std::size_t left = 0; left < largest_mass.size(); ++left) beyond += after[left].beyond;
    before.swap(after);
  }

  // The last name with a loading took all the events that were left.
  before[0].chance.resize(book.points);
  return {0, std::move(before[0].chance), static_cast<double>(beyond)};
}

}  // namespace dspfast::defaults
