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

// The weights binom(m, j) x_{j+1} for m = 0, 1, ... in turn. Pascal's rule needs no division, so
// integer arguments give exact results for as long as those fit.
class BinomialWeights {
 public:
  explicit BinomialWeights(std::span<const double> x) : x_(x) {}

  const std::vector<Wide>& next() {
    checkpoint();
    binomials_.push_back(1);
    const std::size_t m = binomials_.size() - 1;
    for (std::size_t j = m; j > 1; --j) binomials_[j - 1] += binomials_[j - 2];
    weights_.resize(m + 1);
    for (std::size_t j = 0; j <= m; ++j) weights_[j] = binomials_[j] * x_[j];
    return weights_;
  }

 private:
  std::span<const double> x_;
  std::vector<Wide> binomials_, weights_;
};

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
  BinomialWeights rows(x);
  std::vector<Wide> bell(x.size() + 1);
  bell[0] = out[0] = 1;
  for (std::size_t m = 0; m < x.size(); ++m) {
    const std::vector<Wide>& weights = rows.next();
    Wide sum = 0;
    for (std::size_t j = 0; j <= m; ++j) sum += weights[j] * bell[m - j];
    bell[m + 1] = sum;
    out[m + 1] = to_double(sum, m + 1);
  }
}

void partial_bell(std::span<const double> x, double* out) {
  const std::size_t width = x.size() + 1;
  BinomialWeights rows(x);
  std::vector<std::vector<Wide>> columns(width);  // columns[k][i] = B[k + i, k]
  columns[0].assign(width, 0);
  std::fill_n(out, width * width, 0.0);
  columns[0][0] = out[0] = 1;
  for (std::size_t m = 0; m < x.size(); ++m) {
    const std::vector<Wide>& weights = rows.next();
    for (std::size_t k = 0; k <= m; ++k) {
      Wide sum = 0;
      for (std::size_t j = 0; j <= m - k; ++j) sum += weights[j] * columns[k][m - k - j];
      columns[k + 1].push_back(sum);
      out[(m + 1) * width + k + 1] = to_double(sum, m + 1);
    }
  }
}

}  // namespace dspfast
