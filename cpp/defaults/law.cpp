#include "defaults/law.hpp"

#include <algorithm>
#include <utility>

#include "defaults/binomials.hpp"
#include "defaults/errors.hpp"
#include "defaults/small_book.hpp"

namespace dspfast::defaults {
namespace {

// The multiply-adds that the table may take: a second or two for a count, whose far tail prices
// baskets, and less for a loss, which is only reported until 1e-12 is left.
constexpr double kMostCountWork = 8e9;
constexpr double kMostLossWork = 2e9;

}  // namespace

BookLaw loss_law(const Book& book, double T, std::size_t points, const Effort& effort) {
  const bool is_count = book.is_count();
  if (is_count && book.factors.empty()) {
    const OwnChances own = book.own(T);
    Window law = count_of_independent(own.survival, own.default_probability, effort.threads);
    return {std::move(law), {}};
  }
  TableRequest request{T,  2 * points, is_count ? kMostCountWork : kMostLossWork,
                       {}, 1,          effort.threads};
  if (is_count) {
    request.smallest = [&](const Window& law) {
      return law.pmf.size() > book.units.size() ? std::ranges::min(law.pmf) : 0;
    };
  }
  if (auto law = table_law(book, request)) return {std::move(*law), {}};
  Mixture mixture(book, T, 2 * points, 1, effort);
  if (mixture.loss_reached(T) > static_cast<double>(points)) throw LatticeTooLong();
  return mixture.law(T);
}

}  // namespace dspfast::defaults
