#pragma once

#include <memory>
#include <vector>

#include "hazards/closed_form.hpp"
#include "hazards/levy/size_integral.hpp"

namespace dspfast {

// What SizeIntegral would give for tempered stable jumps times a scale, but from the CMY kernel:
// each scale takes the place of a name, over one unit of time.
class TemperedClosedForm {
 public:
  TemperedClosedForm();

  // As SizeIntegral::add, for the Poisson functions or the moments.
  void add(const TemperedPart& part, const SizeQuestion& question, double* out);

 private:
  double C_ = 0, M_ = 0, Y_ = 0;
  Lanes scales_{}, unit_time_{};
  Block block_;
  ClosedFormTerm term_;
  std::unique_ptr<Evaluator> evaluator_;
  std::vector<Lanes> fast_;
  std::vector<Wide> careful_;
};

}  // namespace dspfast
