import { deployDags } from 'rulewright';
import { client } from './client';
import { config } from './nightly';

deployDags(client, config, { store: '.rulewright' }).then(({ changes }) => {
  for (const { dagId, definition } of changes) console.log(`${dagId}: ${definition}`);
});
