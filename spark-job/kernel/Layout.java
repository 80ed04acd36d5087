package rulewright.kernel;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;

/** What the executors know of the cells, in arrays by their numbers. */
final class Layout implements Serializable {

  final byte[] kinds;
  final boolean[] readsSlots;
  final Shortcut[] shortcuts;
  final int[] slots;
  final int[] constants;
  final Object[] constantValues;

  Layout(List<Cell> cells) {
    kinds = new byte[cells.size()];
    readsSlots = new boolean[cells.size()];
    shortcuts = new Shortcut[cells.size()];
    List<Cell> slotCells = new ArrayList<Cell>();
    List<Cell> constantCells = new ArrayList<Cell>();
    List<Object> values = new ArrayList<Object>();
    for (Cell cell : cells) {
      kinds[cell.number] = Kind.of(cell.type);
      readsSlots[cell.number] = cell.readsSlots;
      shortcuts[cell.number] = cell.shortcut;
      if (cell.isSlot) slotCells.add(cell);
      if (cell.isConstant) {
        constantCells.add(cell);
        values.add(cell.constant);
      }
    }
    slots = numbersOf(slotCells);
    constants = numbersOf(constantCells);
    constantValues = values.toArray();
  }

  static int[] numbersOf(List<Cell> cells) {
    int[] numbers = new int[cells.size()];
    for (int at = 0; at < numbers.length; at++) numbers[at] = ((Cell) cells.get(at)).number;
    return numbers;
  }
}
