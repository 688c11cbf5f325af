#include "simulation/path.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "runtime/errors.hpp"

namespace dspfast::simulation {

void require_countable(double amount, double T) {
  if (amount < 0x1p53) return;
  throw std::overflow_error("the hazard of a path grows too large to count its events by T = " +
                            to_text(T));
}

void Path::start(std::size_t row, const Random& stream) {
  random = stream;
  row_ = row;
  period_ = 0;
  endless_ = false;
  hazard_ = count_ = uncounted_ = 0;
  next_event_ = random.exponential();
  times_.clear();
}

void Path::events(double time, double count) {
  count_ += count;
  // Rounding must not move an event out of the period in which it is counted.
  const Period& period = schedule_.periods()[period_];
  if (!(time > period.from)) time = std::nextafter(period.from, period.to);
  time = std::min(time, period.to);
  const auto room = static_cast<double>(results_.jumps - times_.size());
  times_.insert(times_.end(), static_cast<std::size_t>(std::min(room, count)), time);
  pace();
}

void Path::add_intensity(std::size_t first_row, std::size_t rows, std::size_t horizon,
                         double intensity) {
  for (std::size_t row = first_row; intensity != 0 && row < first_row + rows; ++row) {
    results_.intensity[row * schedule_.periods().size() + horizon] += intensity;
  }
}

void Path::close(double intensity) {
  if (uncounted_ > 0) count_ += random.poisson(uncounted_);
  uncounted_ = 0;
  const auto& periods = schedule_.periods();
  const std::size_t entry = row_ * periods.size() + period_;
  results_.hazard[entry] += hazard_;
  if (intensity != 0) results_.intensity[entry] += intensity;
  std::int64_t& counted = results_.counts[entry];
  if (endless_ || counted == Results::kEndless) {
    counted = Results::kEndless;
  } else {
    const double count = count_ + static_cast<double>(counted);
    require_countable(results_.hazard[entry] + count, periods[period_].to);
    counted = static_cast<std::int64_t>(count);
  }
  if (++period_ == periods.size() && !times_.empty()) merge_times();
  pace();
}

void Path::merge_times() {
  // Two times found by iteration within one step can differ by rounding the wrong way.
  if (!std::ranges::is_sorted(times_)) std::ranges::sort(times_);
  const std::span earlier(results_.jump_times + row_ * results_.jumps, results_.jumps);
  merged_.resize(earlier.size() + times_.size());
  std::ranges::merge(earlier, times_, merged_.begin());
  std::copy_n(merged_.begin(), earlier.size(), earlier.begin());
}

}  // namespace dspfast::simulation
