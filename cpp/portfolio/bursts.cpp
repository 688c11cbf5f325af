#include "portfolio/bursts.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <vector>

#include "engine/count_law.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

constexpr int kFirstOrder = 16;
constexpr int kHighestBlockOrder = 256;
// What is left of a tail that is only known as a difference of coefficients.
constexpr double kAbsoluteNoise = 1e-13;

// How many rates a name needs is not known beforehand, so the order grows until the tail is gone.
class BurstReader {
 public:
  BurstReader(const Term& term, const BurstRequest& request)
      : evaluator_(term.evaluator()),
        request_(request),
        has_tail_(term.traits().accuracy != Accuracy::absolute) {
    std::ranges::fill(T_.lane, request.T);
  }

  void load(std::size_t first, int size) {
    block_.size = size;
    for (int lane = 0; lane < kLanes; ++lane) block_.name[lane] = first + std::min(lane, size - 1);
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
    while (!is_complete(lane)) {
      read_carefully(lane, static_cast<int>(std::min(next_order(), largest(lane))));
    }
    const double negligible = negligible_tail();
    double tail = std::max(c_.back(), 0.0);
    for (c_.pop_back(); c_.size() > 1 && tail + c_.back() <= negligible; c_.pop_back()) {
      tail += std::max(c_.back(), 0.0);
    }
    for (double& rate : c_) rate = std::max(rate, 0.0);
    c_[0] = 0;
    return {c_, has_tail_ || tail > negligible ? tail : 0};
  }

 private:
  [[nodiscard]] Query query(int order) const {
    return {has_tail_ ? QueryKind::with_tail : QueryKind::relative, order};
  }
  [[nodiscard]] std::size_t order() const { return c_.size() - 2; }
  [[nodiscard]] std::size_t largest(int lane) const { return request_.largest(block_.name[lane]); }

  [[nodiscard]] double negligible_tail() const {
    return has_tail_ ? request_.negligible * std::min(-c_[0], 1.0)
                     : kAbsoluteNoise * std::max(-c_[0], 1.0);
  }

  [[nodiscard]] bool is_finite() const {
    return std::ranges::all_of(c_, [](double value) { return std::isfinite(value); });
  }

  [[nodiscard]] bool is_complete(int lane) const {
    return c_.back() <= negligible_tail() || order() >= largest(lane);
  }

  // A little beyond where the tail would be negligible if it went on falling as it does now. For
  // some models the cost is the square of the order, so plain doubling would waste most of it.
  [[nodiscard]] std::size_t next_order() const {
    const double fall = std::log(c_[order() / 2] / c_[order()]) * 2;  // over `order` more terms
    const double growth = 1.1 * (1 + std::log(c_.back() / negligible_tail()) / fall);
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
    evaluator_->fill_one(lane, request_.T, query(order), careful_.data());
    c_.assign(careful_.begin(), careful_.end());
    complete_tail();
    if (!is_finite()) {
      CountLaw::require_finite(Quantity::pmf, std::numeric_limits<double>::quiet_NaN(),
                               block_.name[lane], request_.T);
    }
  }

  void complete_tail() {
    if (has_tail_) return;
    Wide sum = 0;
    for (std::size_t k = 0; k <= order(); ++k) sum += c_[k];
    c_.back() = static_cast<double>(-sum);
  }

  Block block_;
  Lanes T_{};
  std::unique_ptr<Evaluator> evaluator_;
  const BurstRequest& request_;
  std::vector<Lanes> table_;
  std::vector<Wide> careful_;
  std::vector<double> c_;  // one name's c_0 .. c_order, then their tail
  int block_order_ = 0;
  bool has_tail_;
};

}  // namespace

void for_each_name(const Term& term, std::size_t first, std::size_t last,
                   const BurstRequest& request,
                   const std::function<void(std::size_t, const Bursts&)>& visit) {
  BurstReader reader(term, request);
  for (std::size_t start = first; start < last; start += kLanes) {
    checkpoint();
    const auto size = static_cast<int>(std::min<std::size_t>(kLanes, last - start));
    reader.load(start, size);
    for (int lane = 0; lane < size; ++lane) visit(start + lane, reader.bursts(lane));
  }
}

BurstTable burst_table(const Term& term, std::size_t names, double T, double negligible,
                       std::size_t most_entries) {
  BurstTable table;
  const auto room = [&](std::size_t /*name*/) {
    return most_entries - std::min(most_entries, table.rates.size());
  };
  for_each_name(term, 0, names, {T, negligible, room}, [&](std::size_t, const Bursts& bursts) {
    table.rates.insert(table.rates.end(), bursts.rates.begin(), bursts.rates.end());
    table.lengths.push_back(std::ssize(bursts.rates));
    table.tail += bursts.tail;
  });
  return table;
}

}  // namespace dspfast
