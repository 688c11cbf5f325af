// Linear recurrences over a whole history. For *.simd.cpp files only.
#pragma once

#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {

// For k = first .. last, with first >= 1 and terms >= 1:
//
//     x[k] = finish(k, sum_{j=1..min(k, terms)} weight[j] x[k-j]).
//
// One such sum needs two loads for each multiply-add, and the loads set its speed. So two
// neighbours are summed together, and share theirs. The newest x is needed last.
template <class Real, class Finish>
DSPFAST_INLINE_LONG void run_recurrence(const Real* weight, int terms, Real* x, int first, int last,
                                        const Finish& finish) {
  int k = first;
  for (; k < last; k += 2) {
    Real sum = 0.0;
    Real next_sum = 0.0;
    Real factor = k < terms ? weight[k + 1] : Real(0.0);
    for (int j = k < terms ? k : terms; j >= 1; --j) {
      Real earlier = x[k - j];  // if const, GCC 12 also stores it on the stack
      next_sum += factor * earlier;
      factor = weight[j];
      sum += factor * earlier;
    }
    x[k] = sum = finish(k, sum);
    x[k + 1] = finish(k + 1, next_sum + factor * sum);
  }
  if (k == last) {
    Real sum = 0.0;
    for (int j = k < terms ? k : terms; j >= 1; --j) sum += weight[j] * x[k - j];
    x[k] = finish(k, sum);
  }
}

}  // namespace dspfast::DSPFAST_ISA
