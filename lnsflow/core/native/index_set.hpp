// A set of small numbers, with insertion, removal and a random draw in constant time.
#pragma once

#include <vector>

#include "random.hpp"

namespace lnsflow {

class IndexSet {
 public:
  explicit IndexSet(int universe) : places_(universe, -1) {}

  bool contains(int index) const { return places_[index] >= 0; }
  bool empty() const { return members_.empty(); }
  int size() const { return static_cast<int>(members_.size()); }
  int operator[](int place) const { return members_[place]; }
  int draw(Random& random) const { return members_[random.below(size())]; }
  auto begin() const { return members_.begin(); }
  auto end() const { return members_.end(); }

  void insert(int index) {
    if (contains(index)) return;
    places_[index] = size();
    members_.push_back(index);
  }

  void erase(int index) {
    const int place = places_[index];
    if (place < 0) return;
    members_[place] = members_.back();
    places_[members_[place]] = place;
    members_.pop_back();
    places_[index] = -1;
  }

  void set(int index, bool member) { member ? insert(index) : erase(index); }

  void clear() {
    for (const int index : members_) places_[index] = -1;
    members_.clear();
  }

 private:
  std::vector<int> members_, places_;
};

}  // namespace lnsflow
