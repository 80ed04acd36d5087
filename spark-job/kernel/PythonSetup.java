package rulewright.kernel;

import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/** What an executor needs to start Python with the user's functions. */
final class PythonSetup implements Serializable {

  /** A process that has loaded these functions may serve several tasks. */
  final String id = UUID.randomUUID().toString();
  List<String> command;
  Map<String, String> environment;
  /** The archives among the job's files that Python imports from. */
  List<String> includes;
  /** The first message: the pickled function that serves all others. */
  byte[] server;
  boolean hasBinaryAsBytes;
}
