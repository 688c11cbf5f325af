#include "defaults/chances.hpp"

#include "numerics/elementary.hpp"
#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

// Keeps 1 + change from being exactly 0, so that it can be divided out again.
constexpr double kNudge = 1e-60;

// Those of the names that the series takes, and 0 for the others.
DSPFAST_INLINE Pack odds_of(const OddsSeries& series, std::size_t block) {
  const Pack& survival = pack(series.chances[block].survival);
  const Pack& lost = pack(series.chances[block].default_probability);
  if (is_pool(series.run.kind)) return lost;
  const double most = is_split(series.run.kind) ? kLargestSplitOdds : kLargestOdds;
  if (series.about_default) return select(survival <= most * lost, survival / lost, 0.0);
  return select(lost <= most * survival, lost / survival, 0.0);
}

// Calls visit(index, term) for the terms of a block, and returns the highest power. The first power
// is always taken: a name's contribution needs it, however small.
template <class Visit>
DSPFAST_INLINE int for_each_term(const OddsSeries& series, std::size_t block, const Visit& visit) {
  const Pack odds = odds_of(series, block);
  const double ratio = is_pool(series.run.kind) ? 0 : largest(odds);
  int powers = 1;
  double last = ratio;
  for (; last * ratio > series.negligible; ++powers) last *= ratio;

  if (!is_split(series.run.kind)) {
    Pack term = odds;
    for (int index = 0; index < powers; ++index, term *= odds) visit(index, term);
    return powers;
  }
  const Pack high = odds * pack(series.run.names[block].fraction);
  const Pack low = odds - high;
  Pack highs = 1.0;
  for (int j = 0; j <= powers; ++j, highs *= high) {
    Pack term = j == 0 ? low : highs;
    for (int m = j == 0 ? 1 : j; m <= powers; ++m, term *= low) {
      visit(m * (m + 1) / 2 - 1 + j, term);
    }
  }
  return powers;
}

}  // namespace

RunMoments condition_names(const NameRun& run, double common, double sector, ChanceLanes* chances) {
  Pack mean = 0.0;
  Pack variance = 0.0;
  Pack likeliest = 0.0;
  for (std::size_t block = 0; block < run.blocks; ++block) {
    const NameLanes& names = run.names[block];
    Pack lost = common * pack(names.common) + sector * pack(names.sector);
    Pack survival = 1.0;
    if (!is_pool(run.kind)) {
      const Decay<Pack> factors = decay(lost);
      survival = pack(names.survival) * factors.left;
      lost = pack(names.default_probability) + pack(names.survival) * factors.lost;
    }
    *packs(&chances[block].survival) = survival;
    *packs(&chances[block].default_probability) = lost;
    const Pack& fraction = pack(names.fraction);
    const Pack cost = static_cast<double>(run.units) + fraction;
    mean += lost * cost;
    variance += lost * (survival * cost * cost + fraction * (1.0 - fraction));
    likeliest = max(likeliest, lost);
  }
  return {total(mean), total(variance), largest(likeliest)};
}

int sum_odds(const OddsSeries& series, double* sums) {
  const auto terms_of = [&](int powers) {
    return is_split(series.run.kind) ? powers * (powers + 3) / 2 : powers;
  };
  // Only the sums that a run reaches are cleared: most stop after a few powers.
  Pack lanes[kMostTerms];
  int cleared = 0;
  int powers = 0;
  for (std::size_t block = 0; block < series.run.blocks; ++block) {
    const int used = for_each_term(series, block, [&](int index, const Pack& term) {
      for (; cleared <= index; ++cleared) lanes[cleared] = 0.0;
      lanes[index] += term;
    });
    powers = used > powers ? used : powers;
  }
  for (int index = 0; index < terms_of(powers); ++index) sums[index] = total(lanes[index]);
  return powers;
}

void weigh_odds(const OddsSeries& series, const double* weights, double* out) {
  for (std::size_t block = 0; block < series.run.blocks; ++block, out += kLanes) {
    Pack sum = load(out);
    for_each_term(series, block,
                  [&](int index, const Pack& term) { sum += weights[index] * term; });
    store(sum, out);
  }
}

void set_change(double low, double high, std::size_t blocks, FrequencyLanes* frequencies) {
  for (FrequencyLanes* at = frequencies; at != frequencies + blocks; ++at) {
    *packs(&at->change_real) = low * pack(at->low_real) + high * pack(at->high_real);
    *packs(&at->change_imaginary) =
        low * pack(at->low_imaginary) + high * pack(at->high_imaginary) + kNudge;
  }
}

// Rounding 1 + change would be an error that each alike name repeats. Below 1/2 that sum is exact,
// and there the other form cancels.
void multiply_change(std::size_t blocks, FrequencyLanes* frequencies) {
  for (FrequencyLanes* at = frequencies; at != frequencies + blocks; ++at) {
    const Pack kept = select(pack(at->change_real) > -0.5, 1.0, 0.0);
    const Pack x = pack(at->change_real) + (1.0 - kept);
    const Pack& y = pack(at->change_imaginary);
    const Pack real = pack(at->real);
    const Pack imaginary = pack(at->imaginary);
    *packs(&at->real) = kept * real + (real * x - imaginary * y);
    *packs(&at->imaginary) = kept * imaginary + (real * y + imaginary * x);
  }
}

double sum_without_change(double low, double high, std::size_t blocks,
                          const FrequencyLanes* frequencies) {
  Pack sum = 0.0;
  for (const FrequencyLanes* at = frequencies; at != frequencies + blocks; ++at) {
    const Pack cost_x = low * (1.0 + pack(at->low_real)) + high * (1.0 + pack(at->high_real));
    const Pack cost_y = low * pack(at->low_imaginary) + high * pack(at->high_imaginary);
    const Pack real = pack(at->real) * cost_x - pack(at->imaginary) * cost_y;
    const Pack imaginary = pack(at->real) * cost_y + pack(at->imaginary) * cost_x;
    const Pack x = 1.0 + pack(at->change_real);
    const Pack& y = pack(at->change_imaginary);
    sum += (real * x + imaginary * y) / (x * x + y * y);
  }
  return total(sum);
}

}  // namespace dspfast::DSPFAST_ISA
