int __real_NIiter(CKTcircuit* circuit, int iterations);
int __wrap_NIiter(CKTcircuit* circuit, int iterations) {
    return __real_NIiter(circuit, iterations);
}
