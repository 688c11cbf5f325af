// Least squares for one model whose residuals take many milliseconds, as a book's tranches do.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "numerics/column.hpp"
#include "prices/search_space.hpp"

namespace dspfast {

// Relative errors under all the model's parameters, or none if they cannot be had there. It is
// called on several threads at once, and always gives the same number of them.
using Residuals = std::function<std::vector<double>(const std::vector<double>& parameters)>;

// Fills `fitted`, one row like those of `starts`, and returns whether the search came to rest. The
// result does not depend on `threads`. If no start has residuals, it is the first of them.
bool fit_costly(const Residuals& residuals, const SearchSpace& space, Rows starts,
                std::size_t start_count, double* fitted, int threads);

}  // namespace dspfast
