#include "prices/pricing.hpp"

#include <algorithm>
#include <utility>

#include "engine/count_law.hpp"
#include "prices/discount.hpp"
#include "prices/legs.hpp"
#include "prices/schedule.hpp"
#include "runtime/errors.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/parallel.hpp"

namespace dspfast {
namespace {

// A block of names, a run of their maturities and one order.
struct Task {
  Block block;
  std::size_t first_maturity = 0;
  std::size_t order = 0;  // its index
  int spared[kLanes]{};   // the jumps that come before each name's credit event
  int most_spared = 0;
  bool is_uniform = true;  // all names spare as many
};

// Cuts a batch into tasks, in a way that does not depend on the number of threads.
class Plan {
 public:
  Plan(const Traits& traits, const Contracts& contracts, Column t, Rows orders,
       std::size_t maturities)
      : traits_(traits),
        contracts_(contracts),
        t_(t),
        orders_(orders),
        // A term this slow gains nothing from lanes, and its names had better go to all threads.
        names_(traits.nanoseconds > 1e5 ? 1 : kLanes),
        maturities_(maturities),
        blocks_((contracts.names + names_ - 1) / names_) {}

  // `worker` makes its own storage and returns the function that does a task.
  template <class Worker>
  void run(int threads, const Worker& worker) const {
    constexpr double kHorizonsPerPrice = 20;
    const std::size_t width = contracts_.maturities.width;
    const std::size_t tasks = blocks_ * orders_.width * ((width + maturities_ - 1) / maturities_);
    if (tasks == 0) return;
    const auto prices = static_cast<double>(contracts_.names * width * orders_.width);
    threads = useful_threads(threads, prices * kHorizonsPerPrice * traits_.nanoseconds);
    run_workers(tasks, threads, [&](TaskQueue& queue) {
      auto work = worker();
      while (const auto index = queue.next()) work(task(*index));
    });
  }

  void store(const Task& task, int maturity, const Lanes& values, double* out) const {
    for (int lane = 0; out != nullptr && lane < task.block.size; ++lane) {
      const std::size_t row = task.block.name[lane] * contracts_.maturities.width;
      out[(row + task.first_maturity + maturity) * orders_.width + task.order] = values[lane];
    }
  }

 private:
  // Maturities change slowest, so that a thread's weights stay valid from task to task.
  [[nodiscard]] Task task(std::size_t index) const {
    const std::size_t first = index % blocks_ * names_;
    index /= blocks_;
    Task task{.block = block_of(first, std::min(first + names_, contracts_.names)),
              .first_maturity = index / orders_.width * maturities_,
              .order = index % orders_.width};
    for (int lane = 0; lane < kLanes; ++lane) {
      const std::size_t name = task.block.name[lane];
      task.block.t[lane] = t_[name];
      task.spared[lane] = static_cast<int>(orders_[name][task.order]) - 1;
      task.most_spared = std::max(task.most_spared, task.spared[lane]);
      task.is_uniform = task.is_uniform && task.spared[lane] == task.spared[0];
    }
    return task;
  }

  Traits traits_;
  const Contracts& contracts_;
  Column t_;
  Rows orders_;
  std::size_t names_, maturities_, blocks_;
};

// The probability of each name's credit event, or of its absence.
Lanes checked_entry(CountLaw& law, const Task& task, Quantity quantity, const Lanes& T) {
  const Lanes* table = law.table(quantity, T, task.most_spared);
  Lanes entry = table[task.most_spared];
  for (int lane = 0; !task.is_uniform && lane < kLanes; ++lane) {
    entry[lane] = table[task.spared[lane]][lane];
  }
  for (int lane = 0; law.any_failed() && lane < task.block.size; ++lane) {
    CountLaw::require_finite(quantity, entry[lane], task.block.name[lane], T[lane]);
  }
  return entry;
}

// The value of the payments that one block of names has promised.
class PaymentPricer {
 public:
  PaymentPricer(const Term& term, const Contracts& contracts, Column kept)
      : law_(term),
        contracts_(contracts),
        kept_(kept),
        breaks_(term.breaks()),
        tolerance_(tolerance_of(term.traits().accuracy).relative / 10) {
    std::ranges::sort(breaks_);
  }

  // The principal and the coupons.
  std::pair<Lanes, Lanes> price(const Task& task, bool with_coupons) {
    const Block& block = task.block;
    law_.load(block);
    Lanes maturity;
    for (int lane = 0; lane < kLanes; ++lane) {
      maturity[lane] = contracts_.maturities[block.name[lane]][task.first_maturity];
    }
    const Lanes principal = present_value(task, maturity);
    Lanes coupons{};
    Lanes date = maturity;
    for (int back = 0; with_coupons && !std::ranges::equal(date.lane, block.t.lane); ++back) {
      if (back % 16 == 15) checkpoint();
      const Lanes value = back == 0 ? principal : present_value(task, date);
      for (int lane = 0; lane < kLanes; ++lane) {
        const double today = block.t[lane];
        const double before = Schedule{maturity[lane], contracts_.frequency, today}.date(back + 1);
        coupons[lane] += std::min(date[lane] - today, 1.0 / contracts_.frequency) * value[lane];
        date[lane] = before > today ? snapped(before) : today;
      }
    }
    return {principal, coupons};
  }

 private:
  // Some tens of roundings of a date near 200 years, and far less than the shortest maturity.
  static constexpr double kSameDate = 1e-12;
  // The table of later jumps costs the square of its length.
  static constexpr int kMostLaterJumps = 65536;

  // A default on a payment date cancels that payment. Counting back rounds, and must not move the
  // payment to just before a risky date.
  [[nodiscard]] double snapped(double date) const {
    const auto after = std::ranges::upper_bound(breaks_, date + kSameDate);
    return after != breaks_.begin() ? std::max(date, *std::prev(after)) : date;
  }

  Lanes present_value(const Task& task, const Lanes& date) {
    const Block& block = task.block;
    Lanes value = kept_.data == nullptr ? checked_entry(law_, task, Quantity::survival, date)
                                        : share_kept(task, date);
    const Rows& rates = contracts_.rates.values;
    double factor = 0;
    for (int lane = 0; lane < block.size; ++lane) {
      if (lane == 0 || rates.stride != 0 || date[lane] != date[lane - 1] ||
          block.t[lane] != block.t[lane - 1]) {
        factor = Discount(contracts_.rates, block.name[lane], block.t[lane]).factor(date[lane]);
      }
      value[lane] *= factor;
    }
    return value;
  }

  // E[R^max(N - spared, 0)] = (1 - R) sum_j R^j P(N <= spared + j). The terms from j = m on add up
  // to between R^m P(N <= spared + m) and R^m.
  Lanes share_kept(const Task& task, const Lanes& date) {
    const Block& block = task.block;
    int open = 0;
    for (int jumps = 16; jumps <= kMostLaterJumps; jumps *= 4) {
      const Lanes* table = law_.checked_table(Quantity::survival, date, task.most_spared + jumps);
      Lanes share{};
      for (open = 0; open < block.size; ++open) {
        const double kept = kept_[block.name[open]];
        const Lanes* survival = table + task.spared[open];
        double power = 1;
        for (int j = 0; j < jumps; ++j, power *= kept) {
          share[open] += (1 - kept) * power * survival[j][open];
        }
        const double doubt = kept < 1 ? power * (1 - survival[jumps][open]) : 0;
        share[open] += power;
        if (doubt > tolerance_ * share[open]) break;
      }
      if (open == block.size) return share;
    }
    throw EntryError<>(block.name[open],
                       "{} has too many jumps for a recovery of market value so near 1");
  }

  CountLaw law_;
  const Contracts& contracts_;
  Column kept_;
  std::vector<double> breaks_;
  double tolerance_;
};

}  // namespace

void price_legs(const Term& term, const Contracts& contracts, Column t, Rows orders, double noise,
                int threads, double* protection, double* annuity) {
  LegTolerance tolerance = tolerance_of(term.traits().accuracy);
  tolerance.noise = std::max(tolerance.noise, noise);
  const Plan plan(term.traits(), contracts, t, orders, LegIntegrator::kMostMaturities);
  plan.run(threads, [&] {
    return [&, law = CountLaw(term),
            legs = LegIntegrator(contracts, term.breaks(), tolerance, annuity != nullptr)](
               const Task& task) mutable {
      law.load(task.block);
      const auto event_law = [&](const Lanes& T) {
        return checked_entry(law, task, Quantity::default_probability, T);
      };
      const int count = legs.integrate(task.block, task.first_maturity, event_law);
      for (int index = 0; index < count; ++index) {
        plan.store(task, index, legs.protection(index), protection);
        plan.store(task, index, legs.annuity(index), annuity);
      }
    };
  });
}

void price_payments(const Term& term, const Contracts& contracts, Column t, Rows orders,
                    Column kept, int threads, double* principal, double* coupons) {
  const Plan plan(term.traits(), contracts, t, orders, 1);
  plan.run(threads, [&] {
    return [&, pricer = PaymentPricer(term, contracts, kept)](const Task& task) mutable {
      const auto [at_maturity, yearly] = pricer.price(task, coupons != nullptr);
      plan.store(task, 0, at_maturity, principal);
      plan.store(task, 0, yearly, coupons);
    };
  });
}

}  // namespace dspfast
