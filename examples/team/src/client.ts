import { Client, Connection } from '@temporalio/client';
import dataConverter from './converter';

export const client = new Client({
  connection: Connection.lazy({ address: process.env.TEMPORAL_ADDRESS }),
  dataConverter,
});
