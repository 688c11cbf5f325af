#include "defaults/book.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "defaults/errors.hpp"

namespace dspfast::defaults {
namespace {

// The factor on which every name with two factors loads, if any name has two.
const Factor* common_factor(const Book& book) {
  std::vector<int> factors_of(book.units.size());
  for (const Factor& factor : book.factors) {
    for (const std::int64_t name : factor.names) ++factors_of[static_cast<std::size_t>(name)];
  }
  const auto shared = std::ranges::count_if(factors_of, [](int count) { return count > 1; });
  if (shared == 0) return nullptr;
  const auto has_two = [&](std::int64_t name) {
    return factors_of[static_cast<std::size_t>(name)] == 2;
  };
  for (const Factor& factor : book.factors) {
    if (std::ranges::count_if(factor.names, has_two) == shared) return &factor;
  }
  throw OutOfReach(
      "events=\"first\" is exact if each name loads on one factor at most, beside one that is "
      "common to the book");
}

}  // namespace

bool Book::is_count() const {
  return std::ranges::all_of(units, [](double size) { return size == 1; }) &&
         std::ranges::all_of(once, std::identity{});
}

Saturation Book::saturation(const Factor& factor, std::size_t points) const {
  double least_cost = std::numeric_limits<double>::infinity();
  for (const std::int64_t name : factor.names) {
    if (!once[static_cast<std::size_t>(name)]) return {};
    least_cost = std::min(least_cost, std::floor(units[static_cast<std::size_t>(name)]));
  }
  if (least_cost == 0) return {factor, factor.names.size()};
  return {factor, static_cast<std::size_t>(std::ceil(static_cast<double>(points) / least_cost))};
}

Division divide(const Book& book) {
  Division division;
  division.common = common_factor(book);
  std::vector<Member> members(book.units.size());
  for (std::size_t name = 0; name < members.size(); ++name) {
    members[name] = {name, book.units[name], !book.once[name]};
  }
  if (const Factor* common = division.common) {
    const double total = common->total_loading();
    for (std::size_t i = 0; i < common->names.size(); ++i) {
      members[static_cast<std::size_t>(common->names[i])].common = common->loadings[i] / total;
    }
  }
  std::vector<bool> placed(members.size());
  for (const Factor& factor : book.factors) {
    if (&factor == division.common) continue;
    const double total = factor.total_loading();
    std::vector<Member> sector;
    for (std::size_t i = 0; i < factor.names.size(); ++i) {
      const auto name = static_cast<std::size_t>(factor.names[i]);
      sector.emplace_back(members[name]).sector = factor.loadings[i] / total;
      placed[name] = true;
    }
    division.factors.push_back(&factor);
    division.sectors.emplace_back(std::move(sector));
  }
  std::erase_if(members, [&](const Member& member) { return placed[member.name]; });
  if (!members.empty()) {
    division.factors.push_back(nullptr);
    division.sectors.emplace_back(std::move(members));
  }
  return division;
}

}  // namespace dspfast::defaults
