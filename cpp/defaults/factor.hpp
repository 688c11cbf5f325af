// A factor, seen through its count.
//
// With W the sum of its loadings, a factor is one Cox process of W times its hazard, each of whose
// events hits a name with a chance in proportion to its loading. The law of that count is all that
// a book needs to know of it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace dspfast::defaults {

struct Factor {
  std::span<const std::int64_t> names;  // those that load on it
  std::span<const double> loadings;     // theirs, all positive
  // For the count N by T under `scale` times the hazard: P(N = k) for k < size, and P(N >= size).
  // They are called on the thread that asked for the law.
  std::function<std::vector<double>(double scale, double T, std::size_t size)> pmf;
  std::function<double(double scale, double T, std::size_t size)> tail;
  double noise = 0;  // the absolute error of a tail

  [[nodiscard]] double total_loading() const;

  // The chance of far more than `events` events by T, and so at most that of `events` or more.
  [[nodiscard]] double far_beyond(double events, double T) const;
};

// Once a factor's events have hit all its names, or enough of them to take the loss off the
// lattice, more change nothing. This bounds the chance that some number of events fall short.
class Saturation {
 public:
  // No number of events is enough, as when a pool counts them all.
  Saturation() = default;
  Saturation(const Factor& factor, std::size_t enough_names);

  [[nodiscard]] double shortfall(std::size_t events) const;

  // The number of events at which shortfall() falls to `chance`. It may be infinite.
  [[nodiscard]] double events_for(double chance) const;

 private:
  // Each bounds the shortfall by exp(level - decay * events).
  struct Bound {
    double level, decay;
  };

  std::vector<Bound> bounds_;
};

// The counts of a factor that matter: those below `events`.
struct Reach {
  std::size_t events = 0;
  bool saturated = false;  // larger counts are likely, but all have the same effect
  double error = 0;        // their chance, or if saturated the shortfall
  // If not 0, counts far beyond this saturate and are left out of the error: an infinite jump's.
  double endless = 0;
};

// It also holds at all earlier horizons. Throws OutOfReach, without much work, if it is too far.
Reach find_reach(const Factor& factor, const Saturation& saturation, double T, double tolerance);

}  // namespace dspfast::defaults
