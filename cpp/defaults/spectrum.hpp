// The transform E[z^loss] of independent names on a circle.
//
// Most names add a few terms to the series of its logarithm (chances.hpp). Those with a chance of
// default near 1/2 are multiplied in one by one, but only at the frequencies where the result is
// not negligible: the more such names there are, the fewer frequencies are left.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "defaults/chances.hpp"
#include "defaults/fourier.hpp"
#include "defaults/sector.hpp"

namespace dspfast::defaults {

// A sector, given its factors' hazards.
struct Independent {
  const Sector* sector = nullptr;
  std::vector<ChanceLanes> chances;  // of each block
  std::vector<RunMoments> moments;   // of each run
};

// Each thread needs its own.
class Spectrum {
 public:
  // What is left out changes the law by a few times `tolerance`. The arguments must stay alive.
  void compute(const Independent& names, const Circle& circle, double tolerance);

  // After compute(), one of these two may be called.

  // The chances of the losses start, start + 1, ..., to which those a whole circle away are added.
  void invert(std::size_t start, std::span<double> pmf);

  // out[lane] = E[the name's loss * weight[loss - start]].
  void weigh(std::size_t start, std::span<const double> weight, std::span<double> out);

 private:
  // A name that neither series takes.
  struct Awkward {
    std::size_t lane, units;
    double survival, low, high;  // the chances of costing 0, units and units + 1
  };
  struct Taken {
    OddsSeries series;
    int powers;
  };

  bool sort_out(const NameRun& run, const ChanceLanes* chances);
  void add_series(const OddsSeries& series);
  void transform_change(std::vector<Complex>& values);
  void keep_frequencies(double tolerance);
  template <class Visit>
  void for_each_awkward(const Visit& visit);
  void spread(std::vector<Complex>& values) const;

  const Independent* names_ = nullptr;
  const Circle* circle_ = nullptr;
  std::size_t shift_ = 0;  // the loss of the names that are expanded about default
  std::vector<Taken> taken_;
  std::vector<Awkward> awkward_;
  std::vector<double> series_;
  std::vector<Complex> values_, spare_;
  std::vector<std::size_t> kept_;  // the frequencies that count
  std::vector<FrequencyLanes> frequencies_;
};

}  // namespace dspfast::defaults
