#include "engine/count_law.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "engine/block_law.hpp"
#include "engine/low_order_survival.hpp"
#include "runtime/errors.hpp"

namespace dspfast {
namespace {

// Beyond the first order, one name's recurrence fills the vectors better than a block that is
// mostly empty. Beyond the second a block's tables outgrow the cache.
constexpr int kHighestOrderForFew = 256;
constexpr int kHighestBlockOrder = 4096;

bool suits_block(int order, int names) {
  return order <= (names < kLanes / 4 ? kHighestOrderForFew : kHighestBlockOrder);
}

bool is_good(Quantity quantity, double value) {
  return std::isfinite(value) || (quantity == Quantity::logpmf && value < 0);
}

template <class T>
T* at_least(std::vector<T>& storage, int size) {
  if (std::cmp_less(storage.size(), size)) storage.resize(size);
  return storage.data();
}

}  // namespace

CountLaw::CountLaw(const Term& term)
    : evaluator_(term.evaluator()),
      accuracy_(term.traits().accuracy),
      careful_(*evaluator_, accuracy_) {}

void CountLaw::load(const Block& block, const Lanes& past) {
  block_ = block;
  past_ = past;
  has_past_ = std::ranges::any_of(past.lane, [](double hazard) { return hazard != 0; });
  evaluator_->load(block_);
}

std::uint32_t CountLaw::try_block(Quantity quantity, const Lanes& T, int order) {
  const Query query{query_kind_for(quantity, order), order};
  Lanes* c = at_least(storage_, 2 * query.size() + block_work_size(quantity, order));
  Lanes* rates = c + query.size();
  evaluator_->fill_block(T, query, c);
  // Errors in proportion to a large |c_0| are too large for survival.
  if (query.kind == QueryKind::absolute && order > 0 &&
      std::ranges::min(c[0].lane) < -kLargestPlainHazard) {
    evaluator_->fill_block(T, {QueryKind::relative, order}, c);
  }
  if (quantity == Quantity::density) evaluator_->fill_block(T, {QueryKind::rates, order}, rates);
  for (int lane = 0; has_past_ && lane < kLanes; ++lane) {
    c[0][lane] -= past_[lane];
    if (order > 0) c[1][lane] += past_[lane];
  }
  const std::uint32_t unserved =
      DSPFAST_KERNEL(block_law)({quantity, order, smallest_difference(accuracy_), c, rates,
                                 rates + query.size(), table_.data()});
  if (quantity == Quantity::survival && accuracy_ == Accuracy::closed_form)
    correct_survival(T, c[0], order);
  return unserved;
}

// Survival is owed twelve digits, and takes the absolute error of c_0 as its relative one. So a
// large c_0 is worked out again in Wide, unless the table has underflowed anyway.
void CountLaw::correct_survival(const Lanes& T, const Lanes& c_0, int order) {
  for (int lane = 0; lane < block_.size; ++lane) {
    if (!(c_0[lane] < -2 * kLargestPlainHazard && table_[order][lane] > 0)) continue;
    Wide exact;
    evaluator_->fill_one(lane, T[lane], {}, &exact);
    const double factor = 1 + static_cast<double>(exact - past_[lane] - c_0[lane]);
    for (int k = 0; k <= order; ++k) table_[k][lane] = std::min(table_[k][lane] * factor, 1.0);
  }
}

bool CountLaw::try_survival(const Lanes& T, int order, double* const* rows, std::size_t offset) {
  const bool may_be_negative = accuracy_ == Accuracy::absolute;
  if (order > kHighestLowOrder || block_.size < kLanes || has_past_ || may_be_negative)
    return false;
  Lanes* c = at_least(storage_, order + 1);
  evaluator_->fill_block(T, {QueryKind::absolute, order}, c);
  return DSPFAST_KERNEL(low_order_survival)(c, order, rows, offset);
}

const Lanes* CountLaw::table(Quantity quantity, const Lanes& T, int order) {
  Lanes* entries = at_least(table_, order + 1);
  const bool by_block = suits_block(order, block_.size) && quantity != Quantity::moments &&
                        accuracy_ != Accuracy::absolute;
  const std::uint32_t unserved = by_block ? try_block(quantity, T, order) : ~std::uint32_t{0};
  any_failed_ = false;
  for (int lane = 0; unserved != 0 && lane < block_.size; ++lane) {
    if ((unserved >> static_cast<unsigned>(lane) & 1U) == 0) continue;
    const auto careful = careful_.table(quantity, lane, T[lane], past_[lane], order);
    if (careful_.is_impossible()) {
      throw EntryError<>(
          block_.name[lane],
          "the law of {} at T = " + to_text(T[lane]) +
              " has a negative probability: either psi is not the cumulant function of a hazard "
              "that never falls, or its series cannot be summed to this order");
    }
    for (int k = 0; k <= order; ++k) {
      entries[k][lane] = static_cast<double>(careful[k]);
      any_failed_ = any_failed_ || !is_good(quantity, entries[k][lane]);
    }
  }
  return entries;
}

const Lanes* CountLaw::checked_table(Quantity quantity, const Lanes& T, int order) {
  const Lanes* entries = table(quantity, T, order);
  for (int lane = 0; any_failed_ && lane < block_.size; ++lane) {
    for (int k = 0; k <= order; ++k) {
      require_finite(quantity, entries[k][lane], block_.name[lane], T[lane]);
    }
  }
  return entries;
}

void CountLaw::require_finite(Quantity quantity, double value, std::size_t name, double T) {
  if (is_good(quantity, value)) return;
  const std::string where = "{} at T = " + to_text(T);
  if (std::isinf(value)) {
    throw EntryError<std::overflow_error>(
        name, "the result for " + where + " is infinite, or exceeds the range of float64");
  }
  if (quantity == Quantity::logpmf || quantity == Quantity::cumulants) {
    throw EntryError<>(
        name, "the terms for " + where + " are too small for this model to reach so high an order");
  }
  throw EntryError<>(
      name, "the parameters of " + where + " are too extreme for float64 to hold the result");
}

}  // namespace dspfast
