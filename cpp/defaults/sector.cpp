#include "defaults/sector.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

namespace dspfast::defaults {
namespace {

// A lane that fills up a block. It never defaults.
constexpr std::size_t kNobody = std::numeric_limits<std::size_t>::max();
// A sum over more blocks than this would gather rounding errors.
constexpr std::size_t kMostBlocksInRun = 64;

std::size_t whole_units(const Member& member) { return static_cast<std::size_t>(member.units); }

NameKind kind_of(const Member& member) {
  const bool split = static_cast<double>(whole_units(member)) < member.units;
  if (member.is_pool) return split ? NameKind::split_pool : NameKind::whole_pool;
  return split ? NameKind::split : NameKind::whole;
}

}  // namespace

Sector::Sector(std::vector<Member> members) : size_(static_cast<double>(members.size())) {
  // Names with like loadings have like odds, so the series of a block end together.
  std::ranges::sort(members, {}, [](const Member& member) {
    return std::tuple(whole_units(member), kind_of(member), member.common + member.sector,
                      member.name);
  });
  int lane = kLanes;
  for (const Member& member : members) {
    const NameKind kind = kind_of(member);
    const std::size_t units = whole_units(member);
    if (runs_.empty() || runs_.back().kind != kind || runs_.back().units != units ||
        (lane == kLanes && runs_.back().blocks == kMostBlocksInRun)) {
      runs_.push_back({nullptr, 0, kind, units, 0});
      lane = kLanes;
    }
    if (lane == kLanes) {
      std::ranges::fill(blocks_.emplace_back().survival.lane, 1.0);
      names_.resize(names_.size() + kLanes, kNobody);
      ++runs_.back().blocks;
      lane = 0;
    }
    blocks_.back().common[lane] = member.common;
    blocks_.back().sector[lane] = member.sector;
    blocks_.back().fraction[lane] = member.units - static_cast<double>(units);
    names_[names_.size() - kLanes + static_cast<std::size_t>(lane++)] = member.name;
    largest_cost_ = std::ceil(std::max(largest_cost_, member.units));
    runs_.back().largest_loss +=
        member.is_pool ? std::numeric_limits<double>::infinity() : std::ceil(member.units);
  }
  const NameLanes* next = blocks_.data();
  for (NameRun& run : runs_) {
    run.names = next;
    next += run.blocks;
    largest_loss_ += run.largest_loss;
  }
}

void Sector::load(std::span<const double> survival, std::span<const double> default_probability) {
  for (std::size_t i = 0; i < names_.size(); ++i) {
    if (names_[i] == kNobody) continue;
    const auto lane = static_cast<int>(i % kLanes);
    blocks_[i / kLanes].survival[lane] = survival[names_[i]];
    blocks_[i / kLanes].default_probability[lane] = default_probability[names_[i]];
  }
}

void Sector::scatter(std::span<const double> values, std::span<double> book) const {
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (names_[i] != kNobody) book[names_[i]] += values[i];
  }
}

}  // namespace dspfast::defaults
