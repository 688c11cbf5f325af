#include "prices/tranches.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <limits>
#include <map>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "defaults/errors.hpp"
#include "defaults/law.hpp"
#include "defaults/small_book.hpp"
#include "engine/batch.hpp"
#include "prices/legs.hpp"

namespace dspfast {
namespace {

using defaults::Window;

// The integrator bounds the error of an interpolant. That of its integral is a thousand times less
// where the law is smooth or a power of time, and at least this much less at a kink.
constexpr double kBoundOverError = 20;
// A share that is this many times the error of its law has digits enough.
constexpr double kWellResolved = 1e8;
// The multiply-adds that a table may take at each horizon.
constexpr double kMostTableWork = 3e10;
// About the horizons that the legs ask for.
constexpr double kHorizons = 50;
constexpr double kMostPoints = 0x1p25;  // as for the law of a loss
// A sum of exposures may miss the top of a tranche by this share.
constexpr double kSumRounding = 1e-10;
// The absolute error of a share by a quadrature rule, at least.
constexpr double kRuleNoise = 1e-13;
constexpr double kQuadratureNoise = 1e-11;

double share_lost(const Window& law, double attachment, double detachment) {
  double share = law.beyond;
  for (std::size_t j = 0; j < law.pmf.size(); ++j) {
    const double above = static_cast<double>(law.start + j) - attachment;
    share += law.pmf[j] * std::clamp(above / (detachment - attachment), 0.0, 1.0);
  }
  return std::min(share, 1.0);
}

double mean_loss(std::span<const WholeHazards> hazards, double T, int threads) {
  const double now = 0;
  const std::int64_t first_event = 1;
  double mean = 0;
  for (const auto& [term, units] : hazards) {
    Question question;
    question.quantity = Quantity::default_probability;
    question.names = units.size();
    question.horizons = {&T, 0, 1};
    question.orders = {&first_event, 1};
    question.t = {&now, 0};
    std::vector<double> chances(units.size());
    answer(*term, question, {chances.data()}, threads);
    mean = std::inner_product(units.begin(), units.end(), chances.begin(), mean);
  }
  return mean;
}

// The mean shares lost of all tranches, remembered for each horizon.
//
// The shorter the lattice, the sooner a factor's events make no more difference. So it ends at the
// highest point below the whole book's exposure: a tranche that reaches the top loses the book's
// mean loss, less that below its attachment.
class SharesLost {
 public:
  SharesLost(const defaults::Book& book, std::span<const WholeHazards> hazards,
             const Tranches& tranches, std::span<const double> maturities, int threads)
      : book_(book), hazards_(hazards), tranches_(tranches), threads_(threads) {
    if (!tranches.relative)
      top_ = (1 - kSumRounding) * std::reduce(book.units.begin(), book.units.end());
    double highest = 1;
    for (const auto ends : {tranches.attachments, tranches.detachments}) {
      for (const double point : ends) highest = std::max(highest, point < top_ ? point : 0);
    }
    if (highest > kMostPoints) throw defaults::LatticeTooLong();
    points_ = static_cast<std::size_t>(std::ceil(highest));
    if (tranches.relative && book.factors.empty()) return;

    mixture_.emplace(book, maturities.back(), points_, kHorizons, defaults::Effort{threads, {}});
    const double soonest = maturities.front();
    const Window law = mixture_->law(soonest).loss;
    const double smallest = std::ranges::min(known_[soonest] = shares_of(law, soonest));
    noise_ = std::max(law.error, kRuleNoise);
    if (tranches.relative && smallest < kWellResolved * law.error)
      turn_to_table(soonest, maturities.back());
  }

  // An absolute error of the shares that no finer panel would mend.
  [[nodiscard]] double noise() const { return noise_; }

  const std::vector<double>& at(double T) {
    const auto known = known_.find(T);
    return known != known_.end() ? known->second : known_[T] = shares_of(law(T), T);
  }

 private:
  // No leg is much smaller than its share at the first maturity, so that sets the table's accuracy.
  void turn_to_table(double soonest, double last) {
    const auto smallest = [&](const Window& law) {
      return std::ranges::min(shares_of(law, soonest));
    };
    const auto first = table_law(book_, {soonest, points_, kMostTableWork, smallest, 1, threads_});
    if (!first) return;
    const double least = smallest(*first);
    // The last horizon needs the largest table.
    const auto latest = table_law(book_, {last, points_, kMostTableWork, {}, least, threads_});
    if (!latest) return;
    known_[last] = shares_of(*latest, last);
    known_[soonest] = shares_of(*first, soonest);
    least_share_ = least;
    noise_ = kSmallestTrusted;
  }

  Window law(double T) {
    if (!mixture_) return defaults::loss_law(book_, T, points_, {threads_, {}}).loss;
    if (least_share_) {
      if (auto law = table_law(book_, {T, points_, kMostTableWork, {}, *least_share_, threads_})) {
        return std::move(*law);
      }
    }
    return mixture_->law(T).loss;
  }

  [[nodiscard]] std::vector<double> shares_of(const Window& law, double T) const {
    const bool reach_top = std::ranges::max(tranches_.detachments) >= top_;
    const double mean = reach_top ? mean_loss(hazards_, T, threads_) : 0;
    std::vector<double> shares(tranches_.attachments.size());
    for (std::size_t i = 0; i < shares.size(); ++i) {
      const double low = tranches_.attachments[i];
      const double high = tranches_.detachments[i];
      if (high < top_) {
        shares[i] = share_lost(law, low, high);
      } else if (low < top_) {
        const double below = low > 0 ? low * share_lost(law, 0, low) : 0;
        shares[i] = std::clamp((mean - below) / (high - low), 0.0, 1.0);  // by rounding only
      }
    }
    return shares;
  }

  const defaults::Book& book_;
  std::span<const WholeHazards> hazards_;
  const Tranches& tranches_;
  int threads_;
  double top_ = std::numeric_limits<double>::infinity();
  std::size_t points_ = 0;
  double noise_ = kSmallestTrusted;
  std::optional<double> least_share_;  // if the table is used
  std::optional<defaults::Mixture> mixture_;
  std::map<double, std::vector<double>> known_;
};

}  // namespace

void price_tranches(const defaults::Book& book, std::span<const WholeHazards> hazards,
                    const Tranches& tranches, const Contracts& contracts, double* protection,
                    double* annuity, int threads) {
  const std::size_t count = tranches.attachments.size();
  const std::span maturities(contracts.maturities[0], contracts.maturities.width);
  if (count == 0 || maturities.empty()) return;
  SharesLost shares(book, hazards, tranches, maturities, threads);
  std::vector<double> breaks;
  double noise = shares.noise();
  for (const auto& [term, units] : hazards) {
    std::ranges::copy(term->breaks(), std::back_inserter(breaks));
    const Accuracy accuracy = term->traits().accuracy;
    noise += static_cast<double>(units.size()) * tolerance_of(accuracy).noise;
    // A senior tranche's share is a difference, in which a relative error of the mean is absolute.
    if (!tranches.relative && accuracy == Accuracy::quadrature)
      noise = std::max(noise, kQuadratureNoise);
  }
  LegIntegrator legs(contracts, std::move(breaks), {kBoundOverError * tranches.tolerance, noise});

  // A lane is a tranche, and all lanes have the contract's one name.
  for (std::size_t first = 0; first < count; first += kLanes) {
    Block block;
    block.size = static_cast<int>(std::min<std::size_t>(kLanes, count - first));
    const auto lost = [&](const Lanes& T) {
      Lanes values{};
      std::copy_n(&shares.at(T[0])[first], block.size, values.lane);
      return values;
    };
    for (std::size_t done = 0; done < maturities.size();) {
      const int taken = legs.integrate(block, done, lost);
      for (int i = 0; i < taken; ++i, ++done) {
        std::copy_n(legs.protection(i).lane, block.size, protection + done * count + first);
        std::copy_n(legs.annuity(i).lane, block.size, annuity + done * count + first);
      }
    }
  }
}

}  // namespace dspfast
