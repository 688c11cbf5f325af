#include "hazards/levy/sigma_integral.hpp"

#include <algorithm>
#include <functional>
#include <utility>

namespace dspfast {
namespace {

// Numbers in the rows of the atoms.
constexpr std::size_t kMostAtomValues = std::size_t{1} << 20U;

Measure shared_parts(Measure measure) {
  std::erase_if(measure.tempered, std::not_fn(&TemperedPart::shared));
  std::erase_if(measure.atoms, std::not_fn(&AtomsPart::shared));
  return measure;
}

}  // namespace

SigmaIntegral::SigmaIntegral(const LevyTerm& term, FeatureScan& scan)
    : term_(term),
      over_time_(term.sigma(), scan, term.options().rtol),
      shared_(term, shared_parts(term.measure()), &scan),
      has_shared_(!shared_parts(term.measure()).empty()),
      atoms_(term.measure().atoms),
      thinning_(term.weight(), term.measure().names) {
  for (const TemperedPart& part : term.measure().tempered) {
    if (part.shared()) continue;
    meshes_.emplace_back(part, term.measure().names, over_time_, term.options().rtol);
  }
  std::erase_if(atoms_, std::mem_fn(&AtomsPart::shared));
}

void SigmaIntegral::load(const Block& block) {
  block_ = &block;
  for (SharedMesh& mesh : meshes_) mesh.load(block);
  std::vector<double> sizes;
  for (const AtomsPart& part : atoms_) {
    for (const std::size_t name : block.name) part.add_live_sizes(name, sizes);
  }
  make_ascending(sizes);
  if (std::ranges::includes(atom_sizes_, sizes)) return;
  atom_sizes_ = std::move(sizes);
  atom_rows_.clear();
  remembered_ = 0;
}

void SigmaIntegral::integrate(const JumpQuestion& question, Lanes* rows) {
  const Column weight = term_.weight();
  if (weight.stride == 0) return at_weight(weight[0], question, rows);
  const auto source = [&](double shared, const JumpFunctions& wanted, LaneSet lanes, Lanes* out) {
    JumpQuestion longer = question;
    longer.functions = wanted;
    if (lanes == kAllLanes) return at_weight(shared, longer, out);
    whole_.resize(2 * longer.width());
    at_weight(shared, longer, whole_.data());
    copy_lanes(lanes, whole_, out);
  };
  thinning_.apply(block_->gather(weight), question.functions, term_.options().rtol,
                  std::cref(source), rows);
}

void SigmaIntegral::at_weight(double weight, const JumpQuestion& question, Lanes* rows) {
  const std::size_t size = 2 * question.width();
  const bool nothing = weight == 0 || (question.T == question.t && !question.instant);
  if (nothing || meshes_.empty()) std::fill_n(rows, size, Lanes{});
  if (nothing) return;
  part_.resize(size);
  for (std::size_t i = 0; i < meshes_.size(); ++i) {
    meshes_[i].integrate(weight, question, i == 0 ? rows : part_.data());
    if (i > 0) add_lanes(part_.data(), size, rows);
  }
  if (has_shared_) {
    const auto row = shared_.integrate(0, weight, question);
    for (std::size_t k = 0; k < size; ++k) {
      for (double& entry : rows[k].lane) entry += row[k];
    }
  }
  if (!atom_sizes_.empty()) add_atoms(weight, question, rows);
}

void SigmaIntegral::add_atoms(double weight, const JumpQuestion& question, Lanes* rows) {
  if (remembered_ > kMostAtomValues) {
    atom_rows_.clear();
    remembered_ = 0;
  }
  const std::vector<double>& table = at_atoms(weight, question);
  const std::size_t size = 2 * question.width();
  for (const AtomsPart& part : atoms_) {
    for (int lane = 0; lane < kLanes; ++lane) {
      const std::size_t name = block_->name[lane];
      for (std::size_t atom = 0; atom < part.sizes.width; ++atom) {
        const double rate = part.rates[name][atom];
        if (rate == 0) continue;
        const auto place = std::ranges::lower_bound(atom_sizes_, part.sizes[name][atom]);
        const double* row = &table[size * static_cast<std::size_t>(place - atom_sizes_.begin())];
        for (std::size_t k = 0; k < size; ++k) rows[k][lane] += rate * row[k];
      }
    }
  }
}

const std::vector<double>& SigmaIntegral::at_atoms(double weight, const JumpQuestion& question) {
  if (const auto known = atom_rows_.find({weight, question}); known != atom_rows_.end()) {
    return known->second;
  }
  std::vector<double> rows(2 * question.width() * atom_sizes_.size());
  if (JumpQuestion earlier = question; drop_last_stretch(earlier)) rows = at_atoms(weight, earlier);
  std::ranges::transform(rows, over_time_.last_stretch_at(atom_sizes_, weight, question),
                         rows.begin(), std::plus());
  remembered_ += rows.size();
  return atom_rows_[{weight, question}] = std::move(rows);
}

}  // namespace dspfast
