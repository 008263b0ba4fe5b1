"""The words behind each hint. * stands for any letters and _ for a space. Case and accents are ignored."""

FAULTS = (
    "fail* *fault* breakdown* broke* break_down malfunction* defect* dead died "
    "death* trip trips tripped alarm* alert* error* crash* burst* leak* breaks jam* "
    "problem* *ausfall* ausgefallen defekt* *storung* *stoerung* *fehler* schaden panne* defaillan* "
    "defaut* averia* avaria* fallo* falla* falha* guast* storing* uitval awari* usterk* porucha ariza* fel "
    "haveri* vika* отказ* авари* неисправ* поломк* 故障 障害 异常 고장 callout* call_out* roadcall* "
    "road_call* stoerfall quebra* rottur* rotura* feil fejl hiba* porucha kerusakan "
    "gangguan difficulty"
)
_TROUBLE = f"{FAULTS} outage* down downtime* incident* incidencia* disruption* interrup* *stillstand* просто* 停机 停止"
CAUSES = (
    "cause* mode *ursache* causa* oorzaak przyczyna orsak причин* 原因 finding* befund diagnos* arsak aarsag pricina"
)
"""Only a failure has a cause, whereas any stop has a reason."""
NAMES = {
    "asset": "asset* host* node* server* machine* device* equip* eq eqp* instance serial* sn s_n vin vehicle* "
    "truck* bus engine unit tag tagname turbine* wtg pump* disk drive specimen sample monitor url endpoint target "
    "ci configuration_item computer aircraft tail locomotive elevator inverter charger robot press compressor "
    "transformer feeder pipe *maschine* anlage* gerat* geraet* fahrzeug* seriennummer kennzeichen maquina* "
    "equipo* activo ativo vehiculo veiculo vehicule matricula placa macchina impianto veicolo matricola "
    "installatie maszyna urzadzenie makine maskin* utrustning оборудован* станок агрегат* 设备 設備 机器 装置 설비 "
    "machinery motor generator genset boiler chiller ahu fan valve crane conveyor lift escalator loco car "
    "trainset wagon tram van tractor forklift loader excavator rig furnace oven kiln "
    "mill reactor meter_id meter_no meter_serial printer scanner analyser analyzer instrument atm kiosk terminal "
    "router switch breaker circuit battery well reg registration fleet_no fleet_number fleet_id aufzug pumpe kran "
    "appareil engin pompe ascenseur bomba grua unidad unidade apparecchi* mezzo pompa voertuig apparaat pojazd "
    "fordon laite kone stroj ekipman cihaz gep mesin utstyr anlaeg anlegg eqmt",
    "subunit": "connector evse port outlet socket slot bay nozzle hose lane channel spindle cavity string",
    "dimension": "size diameter diam width height depth weight rating capacity",
    "affected": "customer* consumer* subscriber* passenger* users people households premises affected impacted "
    "kunden clientes clients abonnes",
    "part": "component* service* system* application app provider vendor check item part object resource "
    "work_center workcenter bauteil* komponente composant componente "
    "tool mould mold aggregat* baugruppe organe",
    "origin": "source quelle origen",
    "place": "vessel ship site* location* line station plant area region depot facility building zone functional_loc* "
    "standort linie werk ligne usine linea linha planta lijn linia hat цех линия 产线",
    "model": "model* group* batch lot fleet family make manufacturer supplier vendor brand design material "
    "variant version firmware product cohort *gruppe baureihe hersteller lieferant chargen* marque fournisseur "
    "marca proveedor fornecedor fabricante lote lotto модель 型号",
    "id": "id no nr num number code key uuid ref *nummer numero codigo номер 编号",
    "name": "name nom nombre nome naam nazwa bezeichnung 名称",
    "record": "incident* ticket* order wo wonum notification case claim request record row index event job "
    "*auftrag* meldung* ordre orden ordem ordine ot os заявк* 工单",
    "person": "user* email mail phone operator* technician* tech engineer assignee assigned author owner caller "
    "by driver mechanic customer team crew techniker bediener technicien operateur tecnico operador operatore "
    "fitter inspector mitarbeiter monteur responsable responsavel contractor resolver "
    "erfasser melder ersteller",
    "other": "shift schicht turno poste weekday month year week quarter currency uom timezone",
    "text": "desc* comment* note* remark* summary title subject detail* text beschreibung bemerkung kommentar "
    "observac* omschrijving opis описание",
    "cause": f"{CAUSES} reason* why *grund motif* motivo* reden neden* syy",
    "category": "categor* class* message symptom* kategori* meldetext mensaje",
    "message": "message symptom* meldetext mensaje",
    "type": "type* *type kind typ *typ art *sart *enart *erart tipo* nature soort rodzaj tur tip тип вид 类型 種別 "
    "*tyyppi *laji *soort tipologia jenis tipus druh",
    "work": "work* wo order maint* job activity task intervention* intervent* intervenc* *auftrag* instandhalt* "
    "mantenimiento manutenc* manutenz* onderhoud* entretien orden ordem ot bakim",
    "state": "state status event* action transition outcome result* condition health zustand ereignis etat statut "
    "estado situacao stato esito toestand stan durum состояние статус 状态 状態 resolution disposition tila stav",
    "severity": "severity priority impact level urgency criticality prioritat priorite prioridad* gravite",
    "trouble": f"{_TROUBLE} break",
    "working": "up online available ok healthy running alive working reachable success* operational",
    "survived": "censored suspended suspension survived alive running working runout active in_service zensiert "
    "censur*",
    "planned": "planned scheduled sched* preventive pm geplant* planifi* programad* programmat* gepland",
    "start": "*start* begin* began from since onset *beginn* anfang von ab debut inicio inicial desde inizio van "
    "aanvang poczatek od baslangic начал* 开始 開始 発生 发生 시작 alku* alkoi zacatek kezdet "
    "mulai borjan pocz* rozpocz* "
    "comienzo",
    "reported": "open opened creat* report* raised triggered occur* detected logged submitted activ* on in "
    "gemeldet gekommen kommt apertura abertura ouverture signal*",
    "end": "end ended endtime enddate *finish* complet* compdate to until off out *ende bis gegangen geht fin fim "
    "final fine hasta termino eind* tot koniec do bitis slut* окончан* конец 结束 終了 종료 loppu* paattyi konec vege "
    "selesai zakoncz* stopptid encerr* conclus*",
    "restored": "resol* restor* recover* repaired fixed clear* restart* resum* return* back up rtn behoben wieder "
    "again retabli* reprise resuelto ripristino opgelost восстановл* устранен* 恢复 復旧 rectified reinstat* remise "
    "reposicion restablec* normaliz* retorno herstel* riavvio "
    "*herstel*",
    "closed": "clos* abgeschlossen cloture cierre fechamento chiusura",
    "stop": "stop* halt arret* parada* paro fermo fermata stilstand przestoj durus",
    "repair": "repair* reparatur* reparation* reparac* reparo riparazion* replace* work ремонт* 维修",
    "clerical": "updat* modifi* edit* ack* quittiert due target targ* deadline sla assign* respon* dispatch* "
    "arriv* approv* export* invoice* next estimat* est expir* status_date statusdate change_date changedate "
    "submission",
    "install": "install* commission* insert* in_service inservice deploy* purchas* bought sale sold ship* "
    "deliver* manufactur* built build fitted einbau* inbetrieb* mise_en_service pose instala* venta ввод* "
    "установк* 安装 implant*",
    "removal": "remov* retire* decommission* scrap* dispos* pull pulled explant* last_seen ausbau* depose retir* baja",
    "time": "time* *time date* *date ts at when clock epoch day *zeit* *datum fecha data hora heure ora tijd czas "
    "tarih время дата 时间 日期 日時",
    "duration": "duration* dur *downtime* down_time lost elapsed length ttr mttr delay *dauer* duree duracion "
    "duracao durata duur tiempo tempo temps czas sure suresi varaktighet *tid длительност* продолжительност* 时长 "
    "時間 kesto trvani varighet varighed idotartam durasi "
    "*langd *laengde *lengde",
    "effort": "labor* labour* man manhours worked wrench business estimat* est respon* latency ping rtt travel "
    "wait* sla arbeit* main_d mano overtime billed billable booked charged",
    "age": "age life* ttf tbf runtime uptime run operating service odo* meter mileage distance usage hobbs smu "
    "tsn tsi tso csn csi cso between to_failure *laufzeit* betriebs* *lebensdauer* laufleistung *stand alter vie "
    "vida edad eta horometro horimetro kilometra* hodometro compteur наработк* пробег 寿命 marcha funcionamiento "
    "funcionamento fonctionnement marche funzionamento draaiuren bedrijfsuren running flown driven",
    "exposure": "exposure total cumulative operating service fleet drive unit device betriebs*",
    "rejects": "reject* rej nok scrap ausschuss rebut* rechaz* reprov* scart* afgekeurd returns rma* claims "
    "events returned removals unserviceable",
    "entry": "entry truncat* enter* start* initial",
    "lower": "lower left lo from start last_good last_ok last_seen_ok last_seen_good last_pass* last_insp* previous",
    "upper": "upper right hi to end",
    "count": "count qty quantity freq frequency sample_size n units population number_of number_in num_of no_of "
    "occurrences anzahl menge nombre quantite cantidad quantidade aantal количество 数量 occurrence anz",
    "cost": "cost* *cost price amount usd eur gbp *kosten* cout couts coste* custo custos koszt* стоимость 费用",
    "stress": "celsius kelvin fahrenheit temp temperat* degc deg c volt* kv v stress* load humidity rh pressure "
    "mpa amplitude vibration current rpm spannung last tension carga",
    "production": "product batch lot sku recipe job order output produced good scrap yield trip route session",
    "item": "item part product component device unit test name",
    "passed": "passed pass result outcome verdict success ok ergebnis resultat resultado",
    "trials": "trials tests tested demands attempts runs n total inspected",
    "value": "value measured measurement",
    "sensor": "sensor detector channel",
    "alarm": "alarm alert detected prediction predicted",
    "truth": "truth actual label real",
    "excluded": "exclu* exempt* waived relevan* chargeable countable reportable valid invalid confirmed verified "
    "genuine false_positive false_alarm nuisance nff ntf test drill deleted suppress* major_event force_majeure "
    "attributable external",
    "partial": "derat* curtail* reduc* partial* avail*_cap* cap*_avail* cap*_lost cap*_loss lost_cap* pct_down "
    "percent_down",
    "delay": "delay* verspatung* retard* retraso* atraso* ritard* vertraging*",
    "calendar": "calendar period required scheduled planned possible loading shift kalender* soll* plan* requis* "
    "programad*",
    "final": "rma return* replac* scrap* exchang* swap* remov* retir* discard*",
}
UNITS = {
    "s": "sekunden sek secondes segundos secondi seconden сек 秒",
    "min": "*minuten minutos minuti minuty minuter dakika dk mins min мин минут* 分钟 分 minuutti* minutter",
    "h": "fh *stunden std heures horas ore uren uur godziny godz saat timmar ч час* horometro horimetro 小时 timer "
    "tuntia hodin "
    "tim",
    "d": "tage ausfalltage betriebstage standtage jours dias giorni dagen dni дней дни сут* 天 dagar dager paivaa",
    "months": "month months monate mois meses mesi maanden",
    "y": "jahre ans annees anos anni лет",
    "km": "km *kilomet* км 公里",
    "cycles": "*zyklen lastwechsel schaltspiele ciclos cicli циклы циклов schaltungen schaltzyklen manoeuvres cycli nf",
}
DATE_PARTS = {
    "year": {"year", "yr", "yyyy", "jahr", "année", "annee", "año", "ano", "anno", "jaar", "rok", "år", "год", "年"},
    "month": {"month", "mon", "mo", "mm", "monat", "mois", "mes", "mês", "mese", "maand", "månad", "месяц", "月"},
    "day": {"day", "dy", "dd", "tag", "jour", "dia", "día", "giorno", "dag", "день", "日"},
    "hour": {"hour", "hh", "stunde", "heure", "hora", "ora", "uur"},
    "minute": {"minute", "minuto", "minuut"},
}
_TRADES = (
    "electronic* hydraulic* pneumatic* instrumentation controls hardware software network mechani* elektri* mecani* "
    "meccani* electri* eletri* elettri*"
)
VALUES = {
    "trade": _TRADES,
    "negation": "not no non nicht kein* sin sem nao pas niet nie не 非",
    "unplanned": "unplanned unscheduled un_planned forced corrective emergency reactive urgent cm em bm bd "
    "repair* ungeplant* ausserplan* instandsetz* reparatur* correcti* corretiv* correttiv* curati* depannage "
    "reparac* imprevu* ongepland* avhjalpande внепланов* 非计划 unsched* unforeseen unexpected korrektiv* "
    "korrigerende akut* korjaus* naprawa nieplanow* plansiz entstorung emergenc* urgenc*",
    "breakdown": "failure fault breakdown error fehler storung stoerung ausfall panne defaut averia avaria falla "
    "fallo falha guasto storing awaria отказ 故障 breakdowns failures faults incident vika fel feil fejl porucha "
    "ariza авария",
    "planned": "planned scheduled preventive preventative predictive proactive routine inspection* calibration pm "
    "ppm pdm cal insp overhaul changeover change_over setup set_up cleaning cip sanitation lubrication lunch meal "
    "lunch_break tea_break coffee_break shift_break rest_break operator_break holiday geplant* *wartung* "
    "inspektion vorbeugend* *rusten *ruesten reinigung pause preventi* prevent* planifi* programad* programmat* "
    "programme* inspeccion inspecao limpieza limpeza nettoyage pulizia gepland* planow* przeglad planli planerat "
    "planerad forebyggande планов* ппр то 计划 预防* 保养 点検 定期 periodic* statutory daily weekly monthly quarterly "
    "annual yearly lube greasing oil_change tool_change format_change product_change grade_change shift_change "
    "washdown turnaround refuel* training meeting audit survey project modification improvement retrofit upgrade* "
    "installation commissioning relocation request standard_change time_based condition_based time_expired "
    "life_limit* hard_time soft_time prufung revision* umbau periodiq* changement cambio_de cambio_formato "
    "attrezzaggio ombouw* omstel* keuring huolto ennakko* forebygg* planlagt planovan* konserwacja prewenc* "
    "periyodik onleyici mejora melhoria amelioration "
    "controle reglementaire kontrolle verifica* recall "
    "sched",
    "maintenance": "maint* service servicing mantenimiento manutenc* manutenz* entretien onderhoud*",
    "trouble": f"{_TROUBLE} offline unreachable timeout timed_out unhealthy ko nok hs caido offnormal off_normal",
    "stop": "stop stopped stoppage shutdown halted stopp arret* parad* paro ferm* gestopt",
    "up": "up ok run running operating operational operative producing production productive online available "
    "normal healthy success* good active in_use full_performance pass passed betrieb lauft produktion marche "
    "en_service operando operativo operacion operacao produccion producao funcionando marcha marcia работа* 运行 正常 "
    "稼働 charging",
    "idle": "idle standby stand_by starved blocked waiting info informational information leerlauf bereit attente",
    "warning": "warn* degraded slow partial* warnung avertissement advertencia aviso derat* reduced advisory",
    "begins": "start* begin* began raise* open opened on set detected active activated in came triggered kommt "
    "gekommen debut inicio",
    "ends": "end ended ende clear* close* over off out resolved reset recovered restored repaired fixed finished "
    "done complet* comp inactive rtn return* gone geht gegangen abgeschlossen erledigt fin cerrad* termin* "
    "concluid*",
    "acknowledged": "ack acked acknowledg* quittiert",
    "cancelled": "cancel* can void duplicate rejected storniert annul* anulad* cancl* canc dup dupe withdrawn "
    "abgebrochen geannuleerd cancelad*",
    "censored": "censor* suspen* surviv* unfailed runout run_out still intact* zensiert censur* durchlaufer "
    "ongoing installed on_wing in_operation end_of_test test_end* sospes* lauft",
    "symptom": "worn wear stuck seiz* block* clog* overheat* overload* overtemp* over_temp* crack* fractur* "
    "ruptur* snapped torn blown burn* short shorted open_circuit loose nois* vibrat* corro* erosion fatigue "
    "spall* pitting damage* misalign* drift* lost loss low high will_not won_t wont does_not not_working no_start "
    "no_output no_power no_signal no_comms unresponsive puncture* flat frozen hung stall* slip* "
    f"{_TRADES} fuite fuga vazamento perdita leck* undicht *bruch "
    "verschleiss usure desgaste usura bloqu* casse* roto rota lekkage "
    "lightning storm vegetation tree animal wildlife vandal* cut",
    "passed": "pass* bestanden gut io i_o conforme aprobad* aprovad* approved superat* goedgekeurd godkand* "
    "satisfactory sat 合格",
    "rejected": "fail* reject* unsat* nio n_i_o durchgefallen schlecht rechazad* reprovad* refus* scart* afgekeurd "
    "underkand* 不合格",
    "untested": "n_a na skip* not_run not_tested untested no_test no_access pending void invalid blocked deferred",
    "no_fault": "nff ntf ndf cnd rtok no_fault* no_defect* no_trouble* no_problem* no_failure* not_a_fault "
    "not_a_failure could_not_duplicate cannot_reproduce false_positive false_alarm nuisance test_alarm test_alert "
    "drill kein_fehler fehlalarm ohne_befund sans_defaut sin_falla",
    "outside": "no_operator* no_order* no_material* no_demand no_work no_staff no_crew no_product* shortage "
    "lack_of starved curtail* economic reserve out_of_environmental* low_wind requested_shutdown "
    "cannibal* robbed convenience stolen theft *mangel manque* falta_de mancanza "
    "waiting_for_material* waiting_material* waiting_for_operator waiting_for_product attente_matiere "
    "patient_death patient_died patient_deceased patient_expired",
}
_USES = (
    "actuations switchings strokes shots prints copies impressions flights sectors uses washes insertions openings "
    "closures firings exposures scans procedures transactions trips lifts hits bends flexes drops charges rotations "
    "turns activations "
)
USES = frozenset(_USES.split())
"""Things that are counted to measure use, beside those that the readers know."""
