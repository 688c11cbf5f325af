#include "numerics/bell.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <vector>

#include "numerics/wide.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

// Turns row m - 1 of Pascal's triangle into row m, and gives binom(m, j) x_{m-j+1} for j = 0 .. m.
// That needs no division, so integer arguments give exact results for as long as those fit.
void next_weights(std::span<const double> x, std::vector<Wide>& binomials,
                  std::vector<Wide>& weights) {
  checkpoint();
  const std::size_t m = binomials.size();
  binomials.emplace_back(1);
  for (std::size_t j = m; j > 1; --j) binomials[j - 1] += binomials[j - 2];
  for (std::size_t j = 0; j <= m; ++j) weights[j] = binomials[j] * x[m - j];
}

double to_double(Wide value, std::size_t order) {
  const auto rounded = static_cast<double>(value);
  if (!std::isfinite(rounded)) {
    throw std::overflow_error("the Bell polynomial of order " + std::to_string(order) +
                              " exceeds the range of float64");
  }
  return rounded;
}

}  // namespace

void complete_bell(std::span<const double> x, double* out) {
  std::vector<Wide> binomials, weights(x.size());
  std::vector<Wide> bell(x.size() + 1);
  bell[0] = out[0] = 1;
  for (std::size_t m = 0; m < x.size(); ++m) {
    next_weights(x, binomials, weights);
    bell[m + 1] = sum_of_products(weights.data(), bell.data(), m + 1);
    out[m + 1] = to_double(bell[m + 1], m + 1);
  }
}

void partial_bell(std::span<const double> x, double* out) {
  const std::size_t width = x.size() + 1;
  std::vector<Wide> binomials, weights(x.size());
  std::vector<std::vector<Wide>> columns(width);  // columns[k][i] = B[k + i, k]
  for (std::size_t k = 1; k < width; ++k) columns[k].reserve(width - k);
  std::fill_n(out, width * width, 0.0);
  out[0] = 1;
  for (std::size_t m = 0; m < x.size(); ++m) {
    next_weights(x, binomials, weights);
    for (std::size_t k = 0; k <= m; ++k) {
      const Wide sum = k == 0 ? x[m] : sum_of_products(&weights[k], columns[k].data(), m - k + 1);
      columns[k + 1].push_back(sum);
      out[(m + 1) * width + k + 1] = to_double(sum, m + 1);
    }
  }
}

}  // namespace dspfast
