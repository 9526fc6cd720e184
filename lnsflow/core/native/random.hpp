// SplitMix64. The standard library's distributions differ between compilers, and a seed must repeat everywhere.
#pragma once

#include <cstdint>

namespace lnsflow {

class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  // From 0 to count - 1.
  int below(int count) { return static_cast<int>(((next() >> 32U) * static_cast<uint64_t>(count)) >> 32U); }
  // Above 0 and below 1.
  double uniform() { return (static_cast<double>(next() >> 12U) + 0.5) * 0x1p-52; }
  bool chance(double probability) { return uniform() < probability; }

 private:
  uint64_t next() {
    uint64_t bits = state_ += 0x9e3779b97f4a7c15ULL;
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9ULL;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebULL;
    return bits ^ (bits >> 31U);
  }

  uint64_t state_;
};

}  // namespace lnsflow
