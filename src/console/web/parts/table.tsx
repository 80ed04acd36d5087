import { type ReactNode, useState } from 'react';
import { number } from '../format.js';

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
  isNumber?: boolean;
}

/** Shows `step` rows, and as many more at each request. */
export function Table<Row>(props: { rows: readonly Row[]; columns: Column<Row>[]; step?: number }): ReactNode {
  const { rows, columns, step = 50 } = props;
  const [shownCount, setShownCount] = useState(step);
  const classOf = ({ isNumber }: Column<Row>): string | undefined => (isNumber ? 'number' : undefined);
  return (
    <div className="scrolls">
      <table>
        <thead>
          <tr>
            {columns.map((column, at) => (
              <th key={at} scope="col" className={classOf(column)}>
                {column.title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, shownCount).map((row, line) => (
            <tr key={line}>
              {columns.map((column, at) => (
                <td key={at} className={classOf(column)}>
                  {column.cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      <ShowMore left={rows.length - shownCount} show={() => setShownCount(shownCount + step)} />
    </div>
  );
}

export function ShowMore({ left, show }: { left: number; show: () => void }): ReactNode {
  return (
    left > 0 && (
      <button type="button" className="plain" onClick={show}>
        Show more ({number(left)} left)
      </button>
    )
  );
}
