#include "prices/tranches.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "defaults/law.hpp"
#include "defaults/table.hpp"
#include "engine/quantity.hpp"
#include "prices/legs.hpp"

namespace dspfast {
namespace {

using defaults::Window;

// Of the error bound of a panel, which is far above what it leaves in the legs.
constexpr double kLegTolerance = 1e-9;
// A share that is this many times the error of its law has digits enough.
constexpr double kWellResolved = 1e8;
// The multiply-adds that a table may take at each horizon.
constexpr double kMostTableWork = 3e10;
// About the horizons that the legs ask for.
constexpr double kHorizons = 50;
constexpr double kMostPoints = 1 << 25;

double share_lost(const Window& law, double attachment, double detachment) {
  double share = law.beyond;
  for (std::size_t j = 0; j < law.pmf.size(); ++j) {
    const double above = static_cast<double>(law.start + j) - attachment;
    share += law.pmf[j] * std::clamp(above / (detachment - attachment), 0.0, 1.0);
  }
  return std::min(share, 1.0);
}

// The mean shares lost of all tranches, remembered for each horizon.
class SharesLost {
 public:
  SharesLost(const defaults::Book& book, const Tranches& tranches,
             std::span<const double> maturities, int threads)
      : book_(book),
        tranches_(tranches),
        // All larger losses take every tranche whole.
        points_(static_cast<std::size_t>(
            std::min(std::ceil(std::ranges::max(tranches.detachments)), kMostPoints))),
        threads_(threads),
        last_(maturities.back()) {
    if (book.is_count() && book.factors.empty()) {
      route_ = Route::independent;
      return;
    }
    const Window first = mixture().law(maturities.front());
    const std::vector<double>& shares = known_[maturities.front()] = shares_of(first);
    noise_ = std::max(first.error, kSmallestNoise);
    if (tranches.relative && std::ranges::min(shares) < kWellResolved * first.error &&
        table(last_)) {
      route_ = Route::table;
      known_.clear();
    }
  }

  // An absolute error of the shares that no finer panel would mend.
  [[nodiscard]] double noise() const {
    return route_ == Route::mixture ? noise_ : kSmallestTrusted;
  }

  const std::vector<double>& at(double T) {
    const auto known = known_.find(T);
    return known != known_.end() ? known->second : known_[T] = shares_of(law(T));
  }

 private:
  enum class Route : std::uint8_t { independent, mixture, table };
  static constexpr double kSmallestNoise = 1e-13;

  defaults::Mixture& mixture() {
    if (!mixture_)
      mixture_.emplace(book_, last_, points_, kHorizons, defaults::Effort{threads_, {}});
    return *mixture_;
  }

  [[nodiscard]] std::optional<Window> table(double T) const {
    const auto smallest = [&](const Window& law) { return std::ranges::min(shares_of(law)); };
    return defaults::table_law(book_, {T, points_, kMostTableWork, smallest, threads_});
  }

  Window law(double T) {
    if (route_ == Route::independent) return defaults::loss_law(book_, T, points_, {threads_, {}});
    std::optional<Window> law = route_ == Route::table ? table(T) : std::nullopt;
    return law ? std::move(*law) : mixture().law(T);
  }

  [[nodiscard]] std::vector<double> shares_of(const Window& law) const {
    std::vector<double> shares(tranches_.attachments.size());
    for (std::size_t i = 0; i < shares.size(); ++i) {
      shares[i] = share_lost(law, tranches_.attachments[i], tranches_.detachments[i]);
    }
    return shares;
  }

  const defaults::Book& book_;
  const Tranches& tranches_;
  std::size_t points_;
  int threads_;
  double last_;
  double noise_ = 0;
  Route route_ = Route::mixture;
  std::optional<defaults::Mixture> mixture_;
  std::map<double, std::vector<double>> known_;
};

}  // namespace

void price_tranches(const defaults::Book& book, const Tranches& tranches,
                    const Contracts& contracts, std::span<const double> breaks, double* protection,
                    double* annuity, int threads) {
  const std::size_t count = tranches.attachments.size();
  const std::span maturities(contracts.maturities[0], contracts.maturities.width);
  if (count == 0 || maturities.empty()) return;
  SharesLost shares(book, tranches, maturities, threads);
  LegIntegrator legs(contracts, {breaks.begin(), breaks.end()},
                     {kLegTolerance, std::max(shares.noise(), tranches.noise)});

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
