#pragma once

/* Compiles a function of plain loops for each CPU level and picks one at load time. Nothing is
 * fused or reordered, so every level gives the same bits. */
#if defined(__x86_64__) && !defined(__clang__) && __GNUC__ >= 12 && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define VECTORISED
#endif
