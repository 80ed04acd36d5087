package rulewright.kernel;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Timer;
import java.util.TimerTask;
import org.apache.spark.SparkFiles;
import org.apache.spark.api.python.PythonUtils;

/** A Python that answers messages over its pipes, each a length and bytes. It ends when its input does. */
final class PythonProcess {

  private static final long IDLE_MS = 10000;
  private static final List<PythonProcess> IDLE = new ArrayList<PythonProcess>();
  private static final Timer TIMER = new Timer("rulewright-python", true);

  private final String setupId;
  private final Process process;
  private final DataOutputStream requests;
  private final DataInputStream replies;
  private TimerTask retirement;
  private boolean isAsked;

  private PythonProcess(PythonSetup setup) throws IOException {
    setupId = setup.id;
    ProcessBuilder builder = new ProcessBuilder(setup.command).redirectError(ProcessBuilder.Redirect.INHERIT);
    Map<String, String> environment = builder.environment();
    String inherited = (String) environment.get("PYTHONPATH");
    environment.putAll(setup.environment);
    environment.put("PYTHONPATH", pathFor(setup, inherited));
    environment.put("RULEWRIGHT_SPARK_FILES", SparkFiles.getRootDirectory());
    process = builder.start();
    requests = new DataOutputStream(new BufferedOutputStream(process.getOutputStream()));
    replies = new DataInputStream(new BufferedInputStream(process.getInputStream()));
    ask(setup.server);
  }

  /** One that an earlier task has left, or else a new one. */
  static PythonProcess take(PythonSetup setup) throws IOException {
    synchronized (IDLE) {
      for (PythonProcess idle : IDLE) {
        if (!idle.setupId.equals(setup.id)) continue;
        IDLE.remove(idle);
        idle.retirement.cancel();
        return idle;
      }
    }
    return new PythonProcess(setup);
  }

  byte[] ask(byte[] request) throws IOException {
    isAsked = true;
    try {
      requests.writeInt(request.length);
      requests.write(request);
      requests.flush();
      byte[] reply = new byte[replies.readInt()];
      replies.readFully(reply);
      isAsked = false;
      return reply;
    } catch (IOException error) {
      process.destroyForcibly();
      throw new IOException(
        "The Python process that runs the functions ended unexpectedly. The job's log has what it printed"
      );
    }
  }

  void release() {
    if (isAsked) {
      process.destroyForcibly();
      return;
    }
    synchronized (IDLE) {
      IDLE.add(this);
      retirement = new Retirement(this);
      TIMER.schedule(retirement, IDLE_MS);
    }
  }

  /** Where Spark's own Python workers look for modules. */
  private static String pathFor(PythonSetup setup, String inherited) {
    List<String> places = new ArrayList<String>();
    places.add(SparkFiles.getRootDirectory());
    for (String name : setup.includes) places.add(SparkFiles.get(name));
    String[] paths = { PythonUtils.sparkPythonPath(), (String) setup.environment.get("PYTHONPATH"), inherited };
    for (String path : paths) {
      if (path != null && !path.isEmpty()) places.add(path);
    }
    return String.join(File.pathSeparator, places);
  }

  private static final class Retirement extends TimerTask {

    private final PythonProcess python;

    Retirement(PythonProcess python) {
      this.python = python;
    }

    public void run() {
      synchronized (IDLE) {
        if (python.retirement == this && IDLE.remove(python)) python.process.destroy();
      }
    }
  }
}
