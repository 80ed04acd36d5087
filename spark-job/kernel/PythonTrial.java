package rulewright.kernel;

import java.io.IOException;
import org.apache.spark.api.java.function.VoidFunction;

/** Starts Python on an executor, and has it load the functions. */
final class PythonTrial implements VoidFunction {

  private final PythonSetup setup;

  PythonTrial(PythonSetup setup) {
    this.setup = setup;
  }

  public void call(Object unused) throws IOException {
    new PythonCaller(setup).start();
  }
}
