import { createContext, useContext } from 'react';
import type { Visit } from '../app.js';

export const VisitContext = createContext<Visit | null>(null);

export function useVisit(): Visit {
  return useContext(VisitContext) as Visit;
}
