// The integrals over time G_k(z) on panels in log z, for the names of a tempered part to share.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "hazards/levy/sigma_over_time.hpp"
#include "hazards/levy/table_kernel.hpp"

namespace dspfast {

struct TablePanel {
  Panel ends;
  TableNodes nodes;
  std::vector<TableColumn> columns;
};

// The panels that have been needed so far for one weight and question.
struct SizeTable {
  std::map<std::pair<double, double>, TablePanel> panels;  // by their ends
  // Those that every block starts from, the heaviest first. Empty until they are chosen.
  std::vector<const TablePanel*> mesh;
  bool failed = false;
};

// What a panel holds depends on its ends, the weight and the question alone. So it is the same on
// every thread, and may be forgotten and made again.
class SizeTables {
 public:
  using Key = std::pair<double, JumpQuestion>;  // the weight first

  // `over_time` must outlive this object.
  SizeTables(SigmaOverTime& over_time, const TemperedSpread& spread, double rtol)
      : over_time_(over_time), spread_(spread), rtol_(rtol) {}

  // Valid until the next call, which may forget other tables to stay within its memory.
  SizeTable& table(const Key& key);

  // Adds those of `panels` that the table lacks.
  void provide(const Key& key, std::span<const Panel> panels);

  // Forgets the panels that were halved on the way to the mesh, unless later horizons need them.
  void keep_mesh_alone(const Key& key);

 private:
  [[nodiscard]] TableNodes nodes_of(const Panel& panel) const;
  void finish(const TableNodes& nodes, TableColumn& column) const;
  void forget(std::map<Key, SizeTable>::iterator table);

  SigmaOverTime& over_time_;
  TemperedSpread spread_;
  double rtol_;
  std::map<Key, SizeTable> tables_;
  Key newest_;
  std::size_t bytes_ = 0, forgotten_ = 0;
};

}  // namespace dspfast
