#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "defaults/chances.hpp"

namespace dspfast::defaults {

struct Member {
  std::size_t name = 0;
  double units = 0;
  bool is_pool = false;
  double common = 0, sector = 0;  // its shares of the factors' events
};

// Names that are independent given the common factor and one factor more, laid out in runs of
// rising exposure.
class Sector {
 public:
  explicit Sector(std::vector<Member> members);
  Sector(Sector&&) = default;
  Sector(const Sector&) = delete;  // the runs point into the blocks
  Sector& operator=(const Sector&) = delete;
  ~Sector() = default;

  // Takes the chances under their own hazards from those of the whole book.
  void load(std::span<const double> survival, std::span<const double> default_probability);

  // Adds values[lane of the sector] to book[name].
  void scatter(std::span<const double> values, std::span<double> book) const;

  [[nodiscard]] std::span<const NameRun> runs() const { return runs_; }
  [[nodiscard]] std::size_t blocks() const { return blocks_.size(); }
  [[nodiscard]] std::size_t first_block(const NameRun& run) const {
    return static_cast<std::size_t>(run.names - blocks_.data());
  }
  [[nodiscard]] double size() const { return size_; }
  [[nodiscard]] double largest_cost() const { return largest_cost_; }
  // Infinite if there is a pool.
  [[nodiscard]] double largest_loss() const { return largest_loss_; }

 private:
  std::vector<NameLanes> blocks_;
  std::vector<NameRun> runs_;
  std::vector<std::size_t> names_;  // of each lane
  double size_, largest_cost_ = 0, largest_loss_ = 0;
};

}  // namespace dspfast::defaults
