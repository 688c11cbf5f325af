// Finding what a user's function does between the nodes of the first panels.
//
// Adaptive quadrature sees any lone step or kink, because the function differs on the two sides. It
// can step over a pulse or a narrow peak. So the function is first read on a fine grid, where high
// differences show every place at which it is not smooth, and short panels are laid there.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <tuple>
#include <vector>

#include "hazards/levy/measure.hpp"

namespace dspfast {

// The grid in log z. Its step is just under 0.1%, and it spans the sizes from 1e-9 to 1e12. It
// avoids z = 1, where a formula may come to 0 / 0.
inline constexpr double kSizeScanStep = 0x1p-10;
inline constexpr double kSizeScanFrom = -21 + 0.375 * kSizeScanStep, kSizeScanTo = 28;

// Breaks around the features of a density, given at log z = start, start + step, ...
std::vector<double> density_features(std::span<const double> values, double start, double step);

inline constexpr double kYearlyStretches = 256;

// Where the last stretch of (from, to] starts. Stretches end on whole years, which is also where
// most steps are, and on powers of two after `yearly` years. So an integral is the same sum of the
// same stretches whatever was asked before, and on whichever thread.
double last_stretch(double from, double to, double yearly = kYearlyStretches);

// Where quadrature over a stretch of time has to break its panels. Both lists ascend.
struct Features {
  std::vector<double> times{};  // strictly within the stretch
  std::vector<double> log_sizes{};
  // A narrow feature in z moves. At a fixed size it may then pass too quickly to be seen in time.
  bool fleeting = false;
  double largest = 0;  // of the values seen over time
};

// Scans a function where it is asked to, and remembers the results. Each thread needs its own.
class FeatureScan {
 public:
  // A function of time alone. `stated` must outlive this object.
  FeatureScan(ArrayFunction function, const Breaks& stated, double rtol);

  // A sigma(s, z). It is asked only for sizes within `range` at which `measure` has jumps. `stated`
  // and `measure` must outlive this object.
  FeatureScan(SigmaFunction sigma, const Breaks& stated, const Measure& measure, double rtol,
              SizeRange range = {});

  // The features in (from, to], or at that instant if the two are equal. A stretch that `continues`
  // an earlier one shares a scan with it. Valid until the next call.
  const Features& over(double from, double to, bool continues = false);

  // Those of all the stretches of (from, to] together.
  Features whole(double from, double to);

 private:
  // Consecutive points of the grid in log z.
  struct Segment {
    std::size_t first, size;
  };
  // The edges of panels around the features in z at one time, and the part of them that is narrow.
  struct SizeLine {
    std::vector<double> edges, narrow;
  };

  void choose_sizes();
  void mark_density(const DensityPart& part, std::vector<char>& live);
  void evaluate(std::span<const double> sizes);
  void scan_times(double from, double to, Features& features);
  void scan_sizes(double from, double to, bool continues, Features& features);
  const SizeLine& size_line(double time);

  SigmaFunction sigma_;
  const Breaks& stated_;
  const Measure* measure_ = nullptr;  // until the sizes are chosen
  SizeRange range_;
  double tolerance_;

  std::vector<Segment> segments_;
  std::vector<double> grid_sizes_;  // those of the segments, in turn
  std::vector<double> line_sizes_;  // at which time is scanned
  std::map<double, SizeLine> size_lines_;
  std::map<std::tuple<double, double, bool>, Features> known_;
  std::vector<double> s_, z_, values_;
};

// Sorts, and drops repeats.
void make_ascending(std::vector<double>& values);

}  // namespace dspfast
