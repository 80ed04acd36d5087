import {
  CellStyleModule,
  ClientSideRowModelModule,
  type ColDef,
  type GridApi,
  RenderApiModule,
  ScrollApiModule,
  TextEditorModule,
  themeQuartz,
} from 'ag-grid-community';
import { AgGridReact } from 'ag-grid-react';
import { type ReactNode, useEffect, useMemo, useRef, useState } from 'react';
import type { Sheet } from '../../../rules/document/workbook.js';
import { CELL, cellName } from '../../../rules/tables/cell-name.js';
import { outlineOf } from '../../../rules/tables/sheet.js';
import type { PlacedProblem, ShownFile } from '../../../rulesets/drafts/model.js';
import { useView } from '../address.js';
import { cellsInClipboard, type Place, RESHAPES, widthOf, withBlock } from './cells.js';
import { Code } from './code.js';
import type { Workbench } from './workbench.js';

interface Row {
  line: number;
  cells: string[];
  isHeader: boolean;
  /** The severity of a problem, by column. */
  marks: Record<number, string>;
}

const MODULES = [ClientSideRowModelModule, TextEditorModule, CellStyleModule, RenderApiModule, ScrollApiModule];
const THEME = themeQuartz.withParams({
  backgroundColor: 'var(--surface)',
  foregroundColor: 'var(--text)',
  accentColor: 'var(--accent)',
  borderColor: 'var(--line)',
  headerBackgroundColor: 'var(--sunken)',
  headerTextColor: 'var(--quiet)',
  browserColorScheme: 'inherit',
  fontFamily: 'inherit',
  fontSize: 13,
  headerFontSize: 12,
  spacing: 5,
  columnBorder: true,
  rowHeight: 28,
  headerHeight: 30,
});
const SPARE = { lines: 20, columns: 2 };
const MAX_UNDO_STEPS = 200;
const HEADER_WITHIN = 50;
const NO_CELLS: string[] = [];

export default function SheetGrid({ bench, file, at }: { bench: Workbench; file: ShownFile; at: number }): ReactNode {
  const { name, sheets = [] } = file;
  const sheet = sheets[at] as Sheet;
  const { rows } = sheet;
  const change = file.isEditable ? bench.change : undefined;
  const [view] = useView();
  const [grid, setGrid] = useState<GridApi<Row>>();
  const [place, setPlace] = useState<Place>({ line: 0, column: 0 });
  const versions = useRef({ past: [] as string[][][], future: [] as string[][][] });

  const show = (next: string[][]): void => change?.({ name, sheets: sheets.with(at, { ...sheet, rows: next }) });
  const write = (next: string[][]): void => {
    versions.current = { past: [...versions.current.past.slice(-MAX_UNDO_STEPS), rows], future: [] };
    show(next);
  };
  const travel = (from: 'past' | 'future', to: 'past' | 'future'): void => {
    const next = versions.current[from].pop();
    if (!next) return;
    versions.current[to].push(rows);
    show(next);
  };

  const problems = useMemo(
    () =>
      bench.problems.filter(
        ({ site }) => site?.path[0] === CELL && site.path[1] === name && (site.path[2] ?? 0) === at,
      ),
    [bench.problems, name, at],
  );
  const headerLine = outlineOf({ ...sheet, rows: rows.slice(0, HEADER_WITHIN) }, [], [])?.headerLine ?? -1;
  const rowData = useRows(rows, headerLine, problems, change ? SPARE.lines : 0);
  const headings = JSON.stringify(
    Array.from(
      { length: widthOf(rows) + (change ? SPARE.columns : 0) },
      (_, column) => rows[headerLine]?.[column] ?? '',
    ),
  );
  const isEditable = change !== undefined;
  const columnDefs = useMemo(() => columnsOf(JSON.parse(headings), isEditable), [headings, isEditable]);

  const wanted = view.get('cell');
  useEffect(() => {
    const [line = 0, column = 0] = wanted?.split(',').map(Number) ?? [];
    if (!wanted || !grid) return;
    grid.ensureIndexVisible(line, 'middle');
    grid.ensureColumnVisible(String(column));
    grid.setFocusedCell(line, String(column));
  }, [wanted, grid]);

  const text = rows[place.line]?.[place.column] ?? '';
  const frame = useRef<HTMLDivElement>(null);
  // A browser sends the clipboard's events to the page, not to a cell that merely has the focus.
  useEffect(() => {
    const listening = new AbortController();
    const inCell = <Name extends keyof DocumentEventMap>(
      name: Name,
      handle: (event: DocumentEventMap[Name]) => unknown,
    ): void =>
      document.addEventListener(
        name,
        (event) => {
          const focused = document.activeElement;
          if (frame.current?.contains(focused) && !(focused instanceof HTMLInputElement)) handle(event);
        },
        { signal: listening.signal },
      );
    inCell('paste', ({ clipboardData }) => {
      const pasted = clipboardData?.getData('text/plain');
      if (pasted) write(withBlock(rows, place, cellsInClipboard(pasted)));
    });
    inCell('copy', (event) => {
      event.preventDefault();
      event.clipboardData?.setData('text/plain', text);
    });
    inCell('keydown', ({ ctrlKey, metaKey, shiftKey, key }) => {
      const letter = (ctrlKey || metaKey) && key.toLowerCase();
      if (letter === 'y' || (letter === 'z' && shiftKey)) travel('future', 'past');
      else if (letter === 'z') travel('past', 'future');
    });
    return () => listening.abort();
  });

  return (
    <>
      {change && (
        <div className="row">
          {Object.entries(RESHAPES).map(([title, reshape]) => (
            <button key={title} type="button" onClick={() => write(reshape(rows, place))}>
              {title}
            </button>
          ))}
          <span className="grows" />
          <button type="button" disabled={versions.current.past.length === 0} onClick={() => travel('past', 'future')}>
            Undo
          </button>
          <button
            type="button"
            disabled={versions.current.future.length === 0}
            onClick={() => travel('future', 'past')}
          >
            Redo
          </button>
        </div>
      )}
      <div className="clause">
        <span>{cellName(place.line, place.column)}</span>
        <div className="grows">
          <Code
            key={cellName(place.line, place.column)}
            kind="sql"
            label="The chosen cell"
            value={text}
            onChange={change && ((next) => write(withBlock(rows, place, [[next]])))}
            completions={bench.vocabulary.all}
            problems={problems.filter(({ line, column }) => line === place.line + 1 && column === place.column + 1)}
          />
        </div>
      </div>
      <div className="sheet" ref={frame}>
        <AgGridReact<Row>
          modules={MODULES}
          theme={THEME}
          rowData={rowData}
          columnDefs={columnDefs}
          getRowId={idOf}
          animateRows={false}
          readOnlyEdit
          stopEditingWhenCellsLoseFocus
          enterNavigatesVerticallyAfterEdit
          tabToNextCell={leaveUnlessEditing}
          onGridReady={({ api }) => setGrid(api)}
          onRowDataUpdated={({ api }) => api.refreshCells()}
          onCellFocused={({ rowIndex, column }) => {
            const id = Number(typeof column === 'string' ? column : column?.getColId());
            if (rowIndex !== null && id >= 0) setPlace({ line: rowIndex, column: id });
          }}
          onCellEditRequest={({ data, column, newValue, oldValue }) => {
            if ((newValue ?? '') !== oldValue) {
              write(withBlock(rows, { line: data.line, column: Number(column.getColId()) }, [[newValue ?? '']]));
            }
          }}
        />
      </div>
      {change && (
        <small>
          Paste from a spreadsheet at the chosen cell. A heading is <code>when X</code>, <code>then X</code>,{' '}
          <code>compute X</code>, <code>rule</code> or <code>note</code>.
          {/\.xlsx$/i.test(name) && ' Saving keeps this workbook’s values, but not its formulas or formatting.'}
        </small>
      )}
    </>
  );
}

const idOf = ({ data }: { data: Row }): string => String(data.line);

/** Otherwise Tab would go through every cell before it left the grid. */
function leaveUnlessEditing<Position>({
  editing,
  nextCellPosition,
}: {
  editing: boolean;
  nextCellPosition: Position | null;
}): Position | false {
  return (editing && nextCellPosition) || false;
}

/** The grid draws a row again only if it is a new object, so those that have not changed are kept. */
function useRows(rows: string[][], headerLine: number, problems: PlacedProblem[], spare: number): Row[] {
  const earlier = useRef<Row[]>([]);
  return useMemo(() => {
    const marks = new Map<number, Row['marks']>();
    for (const { line = 1, column = 1, severity } of problems.toReversed()) {
      marks.set(line - 1, { ...marks.get(line - 1), [column - 1]: severity });
    }
    earlier.current = Array.from({ length: rows.length + spare }, (_, line): Row => {
      const old = earlier.current[line];
      const cells = rows[line] ?? NO_CELLS;
      const isHeader = line === headerLine;
      const isSame =
        old?.cells === cells && old.isHeader === isHeader && !marks.has(line) && Object.keys(old.marks).length === 0;
      return isSame ? old : { line, cells, isHeader, marks: marks.get(line) ?? {} };
    });
    return earlier.current;
  }, [rows, headerLine, problems, spare]);
}

function columnsOf(headings: string[], editable: boolean): ColDef<Row>[] {
  const fixed = { sortable: false, suppressMovable: true, cellDataType: false };
  return [
    {
      ...fixed,
      colId: 'line',
      headerName: '',
      pinned: 'left',
      width: 64,
      cellClass: 'line',
      suppressNavigable: true,
      valueGetter: ({ data }) => (data?.line ?? 0) + 1,
    },
    ...headings.map(
      (heading, column): ColDef<Row> => ({
        ...fixed,
        colId: String(column),
        editable,
        initialWidth: 160,
        headerName: `${cellName(0, column).slice(0, -1)}  ${heading}`,
        valueGetter: ({ data }) => data?.cells[column] ?? '',
        cellClassRules: {
          heading: ({ data }) => data?.isHeader ?? false,
          error: ({ data }) => data?.marks[column] === 'error',
          warning: ({ data }) => data?.marks[column] === 'warning',
        },
      }),
    ),
  ];
}
