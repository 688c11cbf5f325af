#include "engine/batch.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <vector>

#include "engine/alive.hpp"
#include "engine/count_law.hpp"
#include "engine/transpose.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/parallel.hpp"

namespace dspfast {
namespace {

// How a question is cut into lanes. A lane is normally a name with all its horizons. If there are
// too few names to fill a block, and horizons share no quadrature, it is one name at one horizon.
struct Layout {
  static constexpr std::size_t kMostShared = 1024;

  std::size_t lanes_per_name;
  std::size_t lanes;
  std::vector<std::size_t> visits;  // a lane's horizons, in the order to visit them
  std::vector<Lanes> shared;        // each horizon in every lane, if all names have the same few
  std::int64_t offset;              // order n is entry n - offset of a table
  std::int64_t highest_entry;
  bool whole_table;  // the orders are entries 0, 1, ..., highest_entry

  Layout(const Question& question, const Traits& traits) {
    const bool closed_form = traits.accuracy == Accuracy::closed_form;
    lanes_per_name = closed_form && question.names < kLanes ? question.horizons.width : 1;
    lanes = question.names * lanes_per_name;
    visits.resize(question.horizons.width / lanes_per_name);
    std::iota(visits.begin(), visits.end(), 0);
    if (!closed_form) {
      std::ranges::sort(visits, {}, [&](std::size_t visit) { return question.horizons[0][visit]; });
    }

    if (question.horizons.stride == 0 && lanes_per_name == 1 && visits.size() <= kMostShared) {
      shared.resize(visits.size());
      for (const std::size_t visit : visits)
        std::ranges::fill(shared[visit].lane, question.horizons[0][visit]);
    }

    const Quantity quantity = question.quantity;
    const bool of_jump = quantity == Quantity::survival || quantity == Quantity::density ||
                         quantity == Quantity::default_probability;
    offset = of_jump ? 1 : 0;
    highest_entry = std::ranges::max(question.orders) - offset;
    whole_table = question.count.data == nullptr && !question.alive;
    std::int64_t expected = offset;
    for (const std::int64_t order : question.orders) whole_table &= order == expected++;
  }
};

// The answer for an order that the observed count has already passed.
double already_passed(Quantity quantity) {
  if (quantity == Quantity::default_probability) return 1;
  return quantity == Quantity::logpmf ? -std::numeric_limits<double>::infinity() : 0;
}

class Worker {
 public:
  Worker(const Term& term, const Question& question, const Layout& layout, const Answers& answers)
      : law_(term), question_(question), layout_(layout), answers_(answers) {}

  void run(std::size_t block_index) {
    load(block_index);
    const std::size_t width = question_.orders.size();
    for (const std::size_t visit : layout_.visits) {
      prefetch(next_block_ + visit * kLanes * width, kLanes * width);
      answer_at(horizons(visit), visit * width);
      work_since_checkpoint_ += order_ + width;
      if (work_since_checkpoint_ > kWorkPerCheckpoint) {
        work_since_checkpoint_ = 0;
        checkpoint();
      }
    }
  }

 private:
  static constexpr std::size_t kWorkPerCheckpoint = 2048;

  void answer_at(const Lanes& T, std::size_t offset) {
    const bool plain_survival = layout_.whole_table && question_.quantity == Quantity::survival;
    if (plain_survival && law_.try_survival(T, order_, rows_, offset)) return;
    const Lanes* table = law_.table(question_.quantity, T, order_);
    if (layout_.whole_table && !law_.any_failed()) {
      return DSPFAST_KERNEL(transpose)(table, order_ + 1, block_.size, rows_, offset);
    }
    for (int lane = 0; lane < block_.size; ++lane) pick(table, lane, T[lane], rows_[lane] + offset);
  }

  // A block writes to kLanes rows in turn, which is too many streams for the hardware to follow. So
  // each visit asks for its share of the next block's rows.
  void prefetch([[maybe_unused]] std::size_t first, [[maybe_unused]] std::size_t size) const {
#ifdef __GNUC__
    constexpr std::size_t kPerCacheLine = 8;
    const std::size_t end = std::min(first + size, in_order_);
    for (std::size_t i = first; i < end; i += kPerCacheLine)
      __builtin_prefetch(answers_.data + i, 1);
#endif
  }

  const Lanes& horizons(std::size_t visit) {
    if (!layout_.shared.empty()) return layout_.shared[visit];
    for (int lane = 0; lane < kLanes; ++lane) T_[lane] = horizons_[lane][visit];
    return T_;
  }

  void load(std::size_t block_index) {
    const std::size_t first = block_index * kLanes;
    const std::size_t width = question_.orders.size();
    block_.size = static_cast<int>(std::min<std::size_t>(kLanes, layout_.lanes - first));
    for (int lane = 0; lane < kLanes; ++lane) {
      std::size_t name = first + std::min(lane, block_.size - 1);
      std::size_t horizon = 0;
      if (layout_.lanes_per_name > 1) {
        horizon = name % layout_.lanes_per_name;
        name /= layout_.lanes_per_name;
      }
      const std::size_t row = answers_.row_of != nullptr ? answers_.row_of[name] : name;
      block_.name[lane] = name;
      block_.t[lane] = question_.t[name];
      horizons_[lane] = question_.horizons[name] + horizon;
      rows_[lane] = answers_.data + (row * question_.horizons.width + horizon) * width;
      if (question_.hazard.data != nullptr) past_[lane] = question_.hazard[name];
      if (question_.count.data != nullptr) {
        seen_[lane] = static_cast<std::int64_t>(question_.count[name]);
      }
    }
    next_block_ = (first + kLanes) * layout_.visits.size() * width;
    in_order_ = answers_.row_of == nullptr ? layout_.lanes * layout_.visits.size() * width : 0;
    const std::int64_t fewest_seen = *std::ranges::min_element(seen_);
    order_ = static_cast<int>(std::max<std::int64_t>(layout_.highest_entry - fewest_seen, 0));
    // Given that the name is alive, the past count is no longer Poisson: pick() mixes it in.
    law_.load(block_, question_.alive ? Lanes{} : past_);
  }

  void pick(const Lanes* table, int lane, double T, double* out) const {
    const Quantity quantity = question_.quantity;
    for (const std::int64_t order : question_.orders) {
      const std::int64_t entry = order - layout_.offset - seen_[lane];
      if (entry < 0) {
        *out = already_passed(quantity);
      } else if (question_.alive) {
        *out = given_alive(table, lane, static_cast<int>(entry), past_[lane]);
      } else {
        *out = table[entry][lane];
      }
      if (law_.any_failed()) CountLaw::require_finite(quantity, *out, block_.name[lane], T);
      ++out;
    }
  }

  CountLaw law_;
  Block block_;
  Lanes T_{}, past_{};
  const Question& question_;
  const Layout& layout_;
  const Answers& answers_;
  const double* horizons_[kLanes]{};
  double* rows_[kLanes]{};
  std::int64_t seen_[kLanes]{};
  std::size_t next_block_ = 0;  // where its answers begin
  std::size_t in_order_ = 0;    // how many answers there are, or 0 if their rows are scattered
  std::size_t work_since_checkpoint_ = 0;
  int order_ = 0;
};

}  // namespace

void answer(const Term& term, const Question& question, const Answers& answers, int threads) {
  if (question.names == 0 || question.horizons.width == 0 || question.orders.empty()) return;
  const Traits traits = term.traits();
  const Layout layout(question, traits);
  const std::size_t blocks = (layout.lanes + kLanes - 1) / kLanes;

  const auto entries = static_cast<double>(layout.highest_entry + 1);
  const auto curves = static_cast<double>(question.names * question.horizons.width);
  const double nanoseconds = curves * (traits.nanoseconds + 0.1 * entries * entries);
  threads = useful_threads(threads, nanoseconds);

  // A task is a run of blocks. Long runs let each thread be the first to touch the pages that it
  // fills, and ever shorter ones let the threads end together.
  std::vector<std::size_t> starts{0};
  const std::size_t shares = 4 * static_cast<std::size_t>(threads);
  while (const std::size_t left = blocks - starts.back()) {
    starts.push_back(starts.back() + (left + shares - 1) / shares);
  }
  run_workers(starts.size() - 1, threads, [&](TaskQueue& queue) {
    Worker worker(term, question, layout, answers);
    while (const auto task = queue.next()) {
      for (std::size_t block = starts[*task]; block < starts[*task + 1]; ++block) worker.run(block);
    }
  });
}

}  // namespace dspfast
