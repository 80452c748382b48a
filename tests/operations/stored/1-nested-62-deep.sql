BEGIN TRANSACTION;
CREATE TABLE _sqlx_migrations (
    version BIGINT PRIMARY KEY,
    description TEXT NOT NULL,
    installed_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP,
    success BOOLEAN NOT NULL,
    checksum BLOB NOT NULL,
    execution_time BIGINT NOT NULL
);
INSERT INTO "_sqlx_migrations" VALUES(1,'classes and tunings','2026-12-24 10:32:37',1,X'800C8EBAB8FDC6EAC0366C1E24C059FA1C19449BB8DD5FBE9BCAD172257FA5DC555ED3E217051358D035919CE4C2FF26',2476666);
CREATE TABLE best_cocktails (
    class_id TEXT NOT NULL REFERENCES classes (id),
    guarantee TEXT NOT NULL,
    scheme TEXT NOT NULL,
    tuning_id TEXT NOT NULL REFERENCES tunings (id),
    PRIMARY KEY (class_id, guarantee, scheme)
);
INSERT INTO "best_cocktails" VALUES('01a2a79c-253c-722b-bdd0-995069d0cbed','theorem','five','01a2a79c-253d-72c7-88ff-d1a9dfcb9ee1');
INSERT INTO "best_cocktails" VALUES('01a2a79c-2551-7037-b8cd-2ea682fbdb0a','theorem','five','01a2a79c-2552-74f9-83ed-6ffe493f0836');
CREATE TABLE classes (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    -- Of the class as first posted, to tell a repeat from a conflict.
    fingerprint TEXT NOT NULL,
    facts TEXT NOT NULL,
    -- Counts changes to the list of instances.
    version BIGINT NOT NULL,
    -- The guarantee and scheme of the first tuning.
    guarantee TEXT,
    scheme TEXT,
    latest_tuning TEXT,
    created_at BIGINT NOT NULL
);
INSERT INTO "classes" VALUES('01a2a79c-253c-722b-bdd0-995069d0cbed','sound','3d671b7e29d50ed38debd82591feea6f67a89d18ee0c9e41fef93f04a85dc6b8','{"definition":{"kind":"monotone","set":{"type":"free"},"declared":{"mu":null,"lipschitz":null}},"constants":{"mu":0.95,"lipschitz":1.4056921031457974,"undecided":0,"instances":3,"gradients":0,"memory":2304}}',1,'theorem','five','01a2a79c-253d-72c7-88ff-d1a9dfcb9ee1',1798108357949);
INSERT INTO "classes" VALUES('01a2a79c-2551-7037-b8cd-2ea682fbdb0a','deep','489264ec5a9c22cf6e54f5fdb21179e745390236e4653536209faa62edd78c91','{"definition":{"kind":"monotone","set":{"type":"product","blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"box","size":2,"lower":0.0,"upper":1.0}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]},"declared":{"mu":null,"lipschitz":null}},"constants":{"mu":0.95,"lipschitz":1.2327113859670833,"undecided":0,"instances":3,"gradients":0,"memory":2304}}',1,'theorem','five','01a2a79c-2552-74f9-83ed-6ffe493f0836',1798108357969);
CREATE TABLE idempotency_keys (
    digest TEXT PRIMARY KEY,
    fingerprint TEXT NOT NULL,
    resource TEXT NOT NULL,
    created_at BIGINT NOT NULL
);
CREATE TABLE instances (
    class_id TEXT NOT NULL REFERENCES classes (id),
    position BIGINT NOT NULL,
    id TEXT NOT NULL UNIQUE,
    added BIGINT NOT NULL,
    removed BIGINT,
    summary TEXT NOT NULL,
    body TEXT NOT NULL,
    PRIMARY KEY (class_id, position)
);
INSERT INTO "instances" VALUES('01a2a79c-253c-722b-bdd0-995069d0cbed',1,'01a2a79c-253d-72c7-88ff-d1a66496e2ff',1,NULL,'{"type":"affine","dimension":2,"nonzeros":4,"mu":1.0,"lipschitz":1.0000020018686129,"mu_at_least":1.0,"lipschitz_at_most":1.0000020018686182,"gradient":false}','{"type":"affine","matrix":[[1.0,0.0020009350896852407],[-0.0020009350896852407,1.0]],"offset":[0.7281940792883934,-0.3432621247726655]}');
INSERT INTO "instances" VALUES('01a2a79c-253c-722b-bdd0-995069d0cbed',2,'01a2a79c-253d-72c7-88ff-d1a7832ae4d7',1,NULL,'{"type":"affine","dimension":2,"nonzeros":4,"mu":1.0,"lipschitz":1.0027068766603162,"mu_at_least":1.0,"lipschitz_at_most":1.0027068766603215,"gradient":false}','{"type":"affine","matrix":[[1.0,0.07362798721876285],[-0.07362798721876285,1.0]],"offset":[0.06795020849518774,-0.8255583592270914]}');
INSERT INTO "instances" VALUES('01a2a79c-253c-722b-bdd0-995069d0cbed',3,'01a2a79c-253d-72c7-88ff-d1a85b66a93b',1,NULL,'{"type":"affine","dimension":2,"nonzeros":4,"mu":1.0,"lipschitz":1.3387543839483713,"mu_at_least":1.0,"lipschitz_at_most":1.3387543839483784,"gradient":false}','{"type":"affine","matrix":[[1.0,0.8900917371490331],[-0.8900917371490331,1.0]],"offset":[-0.14776225130593712,-0.08862876913145024]}');
INSERT INTO "instances" VALUES('01a2a79c-2551-7037-b8cd-2ea682fbdb0a',1,'01a2a79c-2552-74f9-83ed-6ffb9f989811',1,NULL,'{"type":"affine","dimension":2,"nonzeros":4,"mu":1.0,"lipschitz":1.0001115797769107,"mu_at_least":1.0,"lipschitz_at_most":1.000111579776916,"gradient":false}','{"type":"affine","matrix":[[1.0,0.014938942528441634],[-0.014938942528441634,1.0]],"offset":[-0.7034392665890026,-0.9151068454256319]}');
INSERT INTO "instances" VALUES('01a2a79c-2551-7037-b8cd-2ea682fbdb0a',2,'01a2a79c-2552-74f9-83ed-6ffcdb1ec698',1,NULL,'{"type":"affine","dimension":2,"nonzeros":4,"mu":1.0,"lipschitz":1.1119075200465613,"mu_at_least":1.0,"lipschitz_at_most":1.1119075200465673,"gradient":false}','{"type":"affine","matrix":[[1.0,0.4861464112138383],[-0.4861464112138383,1.0]],"offset":[-0.05774967814687493,-0.359386474179044]}');
INSERT INTO "instances" VALUES('01a2a79c-2551-7037-b8cd-2ea682fbdb0a',3,'01a2a79c-2552-74f9-83ed-6ffdd078c9ac',1,NULL,'{"type":"affine","dimension":2,"nonzeros":4,"mu":1.0,"lipschitz":1.1740108437781682,"mu_at_least":1.0,"lipschitz_at_most":1.1740108437781744,"gradient":false}','{"type":"affine","matrix":[[1.0,0.615062160524224],[-0.615062160524224,1.0]],"offset":[0.2669432605254276,0.9416077291380813]}');
CREATE TABLE trials (
    tuning_id TEXT NOT NULL REFERENCES tunings (id),
    position BIGINT NOT NULL,
    id TEXT NOT NULL,
    -- NULL until it is handed out.
    expires_at BIGINT,
    -- NULL until it is told.
    result TEXT,
    recipe TEXT NOT NULL,
    certificate TEXT NOT NULL,
    PRIMARY KEY (tuning_id, position)
);
CREATE TABLE tunings (
    id TEXT PRIMARY KEY,
    class_id TEXT NOT NULL,
    class_name TEXT NOT NULL,
    class_version BIGINT NOT NULL,
    -- Of the options, if a POST of the class started it.
    repeat_key TEXT,
    -- 1 for trials, which no worker takes.
    external BIGINT NOT NULL,
    status TEXT NOT NULL,
    -- Raised by every claim. A worker may write only with the number that it claimed.
    attempt BIGINT NOT NULL,
    -- Claims whose lease ran out.
    deaths BIGINT NOT NULL,
    lease_until BIGINT,
    created_at BIGINT NOT NULL,
    started_at BIGINT,
    finished_at BIGINT,
    options TEXT NOT NULL,
    progress TEXT NOT NULL,
    error TEXT,
    cocktail TEXT,
    facts TEXT NOT NULL,
    certificate TEXT,
    curves TEXT
);
INSERT INTO "tunings" VALUES('01a2a79c-253d-72c7-88ff-d1a9dfcb9ee1','01a2a79c-253c-722b-bdd0-995069d0cbed','sound',1,'fb150f225bae77c392b7c9b835eacc172cac14fc87c3ea32592582d0929dcabf',0,'succeeded',1,0,NULL,1798108357949,1798108357954,1798108357964,'{"guarantee":"theorem","scheme":"five","objective":"instances","tolerance":1e-6,"max_slowdown":2.0,"holdout":0.0,"baselines":false,"seed":0,"budget":20,"time_limit":600.0,"trial_timeout":null}','{"stage":"done","candidates":20,"planned":20,"best":86.25474373117856}',NULL,'{"format":1,"tuning":"01a2a79c-253d-72c7-88ff-d1a9dfcb9ee1","scheme":"five","parameters":{"alpha":0.370140070064009,"beta":0.014562438724296228,"gamma":0.016018682596725852,"eta":0.33649097278546275,"tau":0.0},"guarantee":{"type":"theorem","source":"theorem-3.3","kind":"monotone","constrained":false,"mu":0.95,"lipschitz":1.4056921031457974,"constants":"verified","rate":0.78934153140805,"rate_per_evaluation":0.8884489469902309,"constant":1.0608811849852293,"tolerance":1e-6,"evaluations":236},"guard":null,"evaluations_per_iteration":2,"training":{"instances":3,"mean_evaluations":86.25474080250946,"max_evaluations":96.47443634053066,"estimated":false},"validation":null,"baselines":[],"stopped":"budget","stale":false,"warnings":[]}','{"definition":{"kind":"monotone","set":{"type":"free"},"declared":{"mu":null,"lipschitz":null}},"constants":{"mu":0.95,"lipschitz":1.4056921031457974,"undecided":0,"instances":3,"gradients":0,"memory":2304}}','{"format":1,"scheme":"five","parameters":{"alpha":0.370140070064009,"beta":0.014562438724296228,"gamma":0.016018682596725852,"eta":0.33649097278546275,"tau":0.0},"kind":"monotone","constrained":false,"mu":0.95,"lipschitz":1.4056921031457974,"rate":0.78934153140805,"constant":1.0608811849852293,"proof":"theorem-3.3"}','{"curves":[{"method":"cocktail","evaluations_per_iteration":2,"evaluations":[0.0,2.0,4.0,6.0,8.0,10.0,12.0,14.0,16.0,18.0,20.0,22.0,24.0,26.0,28.0,30.0,32.0,34.0,36.0,38.0,40.0,42.0,44.0,46.0,48.0,50.0,52.0,54.0,56.0,58.0,60.0,62.0,64.0,66.0,68.0,70.0,72.0,74.0,76.0,78.0,80.0,82.0,84.0,86.0,88.0,90.0,92.0,94.0,96.0,98.0],"errors":[1.0,0.7544082623956929,0.5665215421066305,0.4253915686461907,0.3194189070533318,0.23984592683342432,0.18009600344562218,0.13523085793013143,0.10154242507684116,0.07624638524302722,0.05725204276172045,0.04298953176524019,0.03228006813811489,0.024238524036306434,0.01820027284158384,0.01366625835021642,0.01026174821226506,0.007705362629139689,0.005785818558243146,0.0043444673534655445,0.003262182592718593,0.002449514382872904,0.0018392964039762338,0.001381094671390491,0.0010370392108740494,0.0007786941381851055,0.0005847074580070796,0.00043904634012779963,0.0003296720199816762,0.0002475448052412492,0.00018587695311640337,0.00013957166932328154,0.00010480186247466806,0.00007869383830839595,0.00005908979135945678,0.000044369464216759266,0.00003331623465897134,0.000025016562887156515,0.000018784488256162872,0.000014104935223699213,0.00001059114280635512,7.952699120187609e-6,5.971539091919108e-6,4.483921570214411e-6,3.3668962621564755e-6,2.5281419985200753e-6,1.89833646992632e-6,1.4254267976352263e-6,1.0703274090951057e-6,8.03689648968103e-7]},{"method":"bound","evaluations_per_iteration":2,"evaluations":[0.0,236.0],"errors":[1.0299908664571882,8.942638087254594e-7]}],"search":[{"candidates":0,"best":90.5379624954124},{"candidates":8,"best":86.38364459791084},{"candidates":16,"best":86.25474373117856}]}');
INSERT INTO "tunings" VALUES('01a2a79c-2552-74f9-83ed-6ffe493f0836','01a2a79c-2551-7037-b8cd-2ea682fbdb0a','deep',1,'fb150f225bae77c392b7c9b835eacc172cac14fc87c3ea32592582d0929dcabf',0,'succeeded',1,0,NULL,1798108357970,1798108357971,1798108357977,'{"guarantee":"theorem","scheme":"five","objective":"instances","tolerance":1e-6,"max_slowdown":2.0,"holdout":0.0,"baselines":false,"seed":0,"budget":20,"time_limit":600.0,"trial_timeout":null}','{"stage":"done","candidates":20,"planned":20,"best":75.07668701599208}',NULL,'{"format":1,"tuning":"01a2a79c-2552-74f9-83ed-6ffe493f0836","scheme":"five","parameters":{"alpha":0.31685049623495526,"beta":0.0,"gamma":0.0036994213977158447,"eta":0.31685049623495526,"tau":0.0},"guarantee":{"type":"theorem","source":"theorem-3.5","kind":"monotone","constrained":true,"mu":0.95,"lipschitz":1.2327113859670833,"constants":"verified","rate":0.7411542859238506,"rate_per_evaluation":0.8609031803425113,"constant":1.019965728960763,"tolerance":1e-6,"evaluations":186},"guard":null,"evaluations_per_iteration":2,"training":{"instances":3,"mean_evaluations":75.07668312901713,"max_evaluations":112.66732847010076,"estimated":false},"validation":null,"baselines":[],"stopped":"budget","stale":false,"warnings":[]}','{"definition":{"kind":"monotone","set":{"type":"product","blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"product","size":2,"blocks":[{"type":"box","size":2,"lower":0.0,"upper":1.0}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]}]},"declared":{"mu":null,"lipschitz":null}},"constants":{"mu":0.95,"lipschitz":1.2327113859670833,"undecided":0,"instances":3,"gradients":0,"memory":2304}}','{"format":1,"scheme":"five","parameters":{"alpha":0.31685049623495526,"beta":0.0,"gamma":0.0036994213977158447,"eta":0.31685049623495526,"tau":0.0},"kind":"monotone","constrained":true,"mu":0.95,"lipschitz":1.2327113859670833,"rate":0.7411542859238506,"constant":1.019965728960763,"proof":"theorem-3.5"}','{"curves":[{"method":"cocktail","evaluations_per_iteration":2,"evaluations":[0.0,2.0,4.0,6.0,8.0,10.0,12.0,14.0,16.0,18.0,20.0,22.0,24.0,26.0,28.0,30.0,32.0,34.0,36.0,38.0,40.0,42.0,44.0,46.0,48.0,50.0,52.0,54.0,56.0,58.0,60.0,62.0,64.0,66.0,68.0,70.0,72.0,74.0,76.0,78.0,80.0,82.0,84.0,86.0,88.0,90.0,92.0,94.0,96.0,98.0,100.0,102.0,104.0,106.0,108.0,110.0,112.0,114.0],"errors":[1.0,0.7835232539439573,0.6131078799793477,0.47975386596666153,0.37540499554451473,0.2937525273616791,0.2298598802769314,0.17986420418392368,0.14074283823579853,0.11013056547045097,0.08617661547027324,0.0674327696601532,0.052765804264009786,0.04128897735714732,0.032308417828131354,0.0252811750101731,0.019782392727956323,0.015479623153814069,0.012112727528933736,0.009478148578445188,0.007416603755057862,0.005803455263893113,0.00454117465518359,0.0035534464058309505,0.0027805540015290032,0.002175769569151821,0.0017025287821938301,0.0013322202384365366,0.001042455659053681,0.0008157163280813228,0.000638293938087015,0.0004994618072154363,0.0003908263606804636,0.0003058196682831844,0.0002393023575635878,0.00018725289533192308,0.00014652445202452394,0.0001146546492807587,0.00008971668837569108,0.00007020285896462553,0.000054933385260174366,0.000042985098621968,0.000033635624216330323,0.000026319707356620885,0.000020595039083591153,0.000016115514853871478,0.000012610309596971377,9.86750405270401e-6,7.721272462142111e-6,6.0418570000445e-6,4.727722818724918e-6,3.699419408726575e-6,2.894777144594499e-6,2.2651486060881444e-6,1.772467430615089e-6,1.386946880307825e-6,1.0852789820010884e-6,8.492253636941875e-7]},{"method":"bound","evaluations_per_iteration":2,"evaluations":[0.0,186.0],"errors":[1.0099335270010414,9.016621170124948e-7]}],"search":[{"candidates":0,"best":75.13518203598869},{"candidates":16,"best":75.07668701599208}]}');
CREATE INDEX tunings_of_class ON tunings (class_id, id);
CREATE INDEX tunings_repeated ON tunings (class_id, repeat_key, id) WHERE repeat_key IS NOT NULL;
CREATE INDEX tunings_unfinished ON tunings (external, id) WHERE finished_at IS NULL;
CREATE INDEX idempotency_keys_by_age ON idempotency_keys (created_at);
COMMIT;
