/* Rust's standard library takes its random bytes from bcryptprimitives.dll, which Wine 8.0 lacks.
 * scripts/test-targets builds this in its place. */
#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T length) {
    return RtlGenRandom(bytes, (ULONG)length);
}
