#include "portfolio/bursts.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include "engine/count_law.hpp"
#include "runtime/errors.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

constexpr int kFirstOrder = 16;
constexpr int kHighestBlockOrder = 256;
// What is left of a tail that is only known as a difference of coefficients.
constexpr double kAbsoluteNoise = 1e-13;
// A tail that is still there at this order may fall only like a power.
constexpr std::size_t kLongTail = 2048;

// How many rates a name needs is not known beforehand, so the order grows until the tail is gone.
class BurstReader {
 public:
  BurstReader(const BurstSource& source, const LargestBurst& largest)
      : evaluator_(source.term.evaluator()),
        source_(source),
        largest_(largest),
        accuracy_(source.term.traits().accuracy) {
    std::ranges::fill(T_.lane, source.T);
  }

  void load(std::size_t first, int size) {
    block_ = block_of(first, first + size);
    evaluator_->load(block_);
    for (block_order_ = kFirstOrder;; block_order_ *= 2) {
      table_.resize(block_order_ + 2);
      evaluator_->fill_block(T_, query(block_order_), table_.data());
      int open_lanes = 0;
      for (int lane = 0; lane < size; ++lane) {
        read_block(lane);
        open_lanes += static_cast<int>(is_finite() && !is_complete(lane));
      }
      if (open_lanes == 0 || block_order_ == kHighestBlockOrder) break;
    }
  }

  Bursts bursts(int lane) {
    read_block(lane);
    if (!is_finite()) read_carefully(lane, block_order_);
    require_divisible(lane);
    for (bool probed = source_.probe == nullptr; !is_complete(lane); require_divisible(lane)) {
      const std::size_t next = std::min(next_order(), largest(lane));
      if (next > kLongTail && !std::exchange(probed, true) && cannot_fit(lane)) break;
      read_carefully(lane, static_cast<int>(next));
    }
    const double negligible = negligible_tail();
    double tail = std::max(c_.back(), 0.0);
    for (c_.pop_back(); c_.size() > 1 && tail + c_.back() <= negligible; c_.pop_back()) {
      tail += std::max(c_.back(), 0.0);
    }
    for (double& rate : c_) rate = std::max(rate, 0.0);
    c_[0] = 0;
    return {c_, has_tail() || tail > negligible ? tail : 0};
  }

 private:
  [[nodiscard]] bool has_tail() const { return accuracy_ != Accuracy::absolute; }
  [[nodiscard]] Query query(int order) const {
    return {has_tail() ? QueryKind::with_tail : QueryKind::relative, order};
  }
  [[nodiscard]] std::size_t order() const { return c_.size() - 2; }
  [[nodiscard]] std::size_t largest(int lane) const { return largest_(block_.name[lane]); }

  [[nodiscard]] double negligible_tail() const {
    return has_tail() ? source_.negligible * std::min(-c_[0], 1.0)
                      : kAbsoluteNoise * std::max(-c_[0], 1.0);
  }

  [[nodiscard]] double final_tail() const {
    const bool dear = accuracy_ == Accuracy::quadrature && order() >= kLongTail;
    return std::max(negligible_tail(), dear ? source_.long_tail : 0);
  }

  [[nodiscard]] bool is_finite() const {
    return std::ranges::all_of(c_, [](double value) { return std::isfinite(value); });
  }

  [[nodiscard]] bool is_complete(int lane) const {
    return c_.back() <= final_tail() || order() >= largest(lane);
  }

  // Only a term of absolute accuracy can have negative coefficients that are more than rounding.
  void require_divisible(int lane) const {
    if (has_tail() || std::ranges::min(std::span(c_).subspan(1)) >= -negligible_tail()) return;
    throw EntryError<>(block_.name[lane], "the hazard of {} is not infinitely divisible");
  }

  bool cannot_fit(int lane) {
    if (!probe_) probe_ = source_.probe->evaluator();
    probe_->load(block_);
    careful_.resize(kProbeOrder + 2);
    probe_->fill_one(lane, source_.T, {QueryKind::with_tail, kProbeOrder}, careful_.data());
    return static_cast<double>(careful_.back()) > source_.most_beyond + negligible_tail();
  }

  // A little beyond where the tail would be negligible if it went on falling as it does now. For
  // some models the cost is the square of the order, so plain doubling would waste most of it.
  [[nodiscard]] std::size_t next_order() const {
    const double fall = std::log(c_[order() / 2] / c_[order()]) * 2;  // over `order` more terms
    const double growth = 1.1 * (1 + std::log(c_.back() / final_tail()) / fall);
    const double bounded = fall > 0 && std::isfinite(growth) ? std::clamp(growth, 1.25, 4.0) : 2;
    return static_cast<std::size_t>(bounded * static_cast<double>(order()));
  }

  void read_block(int lane) {
    c_.resize(table_.size());
    for (std::size_t k = 0; k < c_.size(); ++k) c_[k] = table_[k][lane];
    complete_tail();
  }

  void read_carefully(int lane, int order) {
    checkpoint();
    careful_.resize(order + 2);
    evaluator_->fill_one(lane, source_.T, query(order), careful_.data());
    c_.resize(careful_.size());
    std::ranges::transform(careful_, c_.begin(), [](Wide c) { return static_cast<double>(c); });
    if (std::isinf(c_[0])) {
      throw EntryError<std::invalid_argument>(
          block_.name[lane], "the hazard of {} is infinite by T = " + to_text(source_.T) +
                                 ", so only its first event can be counted");
    }
    complete_tail();
    if (!is_finite()) {
      CountLaw::require_finite(Quantity::pmf, std::numeric_limits<double>::quiet_NaN(),
                               block_.name[lane], source_.T);
    }
  }

  void complete_tail() {
    if (has_tail()) return;
    Wide sum = 0;
    for (std::size_t k = 0; k <= order(); ++k) sum += c_[k];
    c_.back() = static_cast<double>(-sum);
  }

  Block block_;
  Lanes T_{};
  std::unique_ptr<Evaluator> evaluator_, probe_;
  const BurstSource& source_;
  const LargestBurst& largest_;
  std::vector<Lanes> table_;
  std::vector<Wide> careful_;
  std::vector<double> c_;  // one name's c_0 .. c_order, then their tail
  int block_order_ = 0;
  Accuracy accuracy_;
};

}  // namespace

void for_each_name(const BurstSource& source, std::size_t first, std::size_t last,
                   const LargestBurst& largest,
                   const std::function<void(std::size_t, const Bursts&)>& visit) {
  BurstReader reader(source, largest);
  for (std::size_t start = first; start < last; start += kLanes) {
    checkpoint();
    const auto size = static_cast<int>(std::min<std::size_t>(kLanes, last - start));
    reader.load(start, size);
    for (int lane = 0; lane < size; ++lane) visit(start + lane, reader.bursts(lane));
  }
}

BurstTable burst_table(const BurstSource& source, std::size_t names, std::size_t most_entries) {
  BurstTable table;
  const auto room = [&](std::size_t /*name*/) {
    return most_entries - std::min(most_entries, table.rates.size());
  };
  for_each_name(source, 0, names, room, [&](std::size_t, const Bursts& bursts) {
    table.rates.insert(table.rates.end(), bursts.rates.begin(), bursts.rates.end());
    table.lengths.push_back(std::ssize(bursts.rates));
    table.tail += bursts.tail;
  });
  return table;
}

}  // namespace dspfast
