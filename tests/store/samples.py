"""A small synthetic file of each kind, with the awkward values that must survive the database."""

import zipplan

SAMPLES = {
    "items": """
        item,name,price,mtbf_hours,strategy,lead_days,emergency_hours,channels,max_stock
        00417,"Pump, ""main""\",1250.5,30000,continuous,30,48,2,
        NA,=SUM(A1),0.1,,min-level,7,,,9
        Блок-1,Robert'); DROP TABLE items;-- 100% \\N,7,70000,,14,inf,,
    """,
    "sites": """
        site,parent,transit_hours
        Depot,,
        North,Depot,48
    """,
    "item-sites": """
        item,site,lead_days,local_repair_share,local_repair_hours,min_stock,max_stock
        00417,North,4,0.25,36,1,
    """,
    "bom": """
        model,item,quantity
        RADAR,00417,2
        RADAR,NA,1
        RADAR,Блок-1,4
    """,
    "fleet": """
        unit,model,site,count,in_service,out_of_service,hours_per_day
        R-1,RADAR,North,1,2025-01-01,2027-06-30,16
        R-2,RADAR,,3,2025-02-01 08:30,,
    """,
    "usage": """
        unit,start,end,hours
        R-1,2025-01-01,2025-01-31,410.25
        R-1,2025-02-01,2025-02-14 12:00,100
    """,
    "meters": """
        unit,date,reading
        R-2,2025-02-01 08:30,0
        R-2,2025-03-01,310.5
    """,
    "failures": """
        date,item,id,unit,site,quantity,serial,age_hours,finding,detection,downtime_hours,note
        2025-01-15,00417,WO-1,R-1,North,1,007,8200,confirmed,hidden,3.5,-no output
        2025-02-03 14:05:09,NA,WO-2,R-2,,2,,,no-fault-found,,,
        2025-03-01,NA,,,,1,,,,,,
        2025-03-01,NA,,,,1,,,,,,
    """,
    "movements": """
        date,item,quantity,type,site,id,uom
        2025-03-01,LAMP,-2.5,261,North,M-1,L
        2025-03-02 09:00,LAMP,1,262,,,
    """,
    "lives": """
        item,serial,site,count,start,end,failed_on,age_hours,entry_hours,failed
        FAN,F-1,North,1,2025-01-01,2025-03-10,2025-03-10,,,yes
        FAN,F-2,,1,2025-01-01,,,,,no
        BELT,,,5,,,,1200.5,200,no
        BELT,,,1,,,,800,,yes
    """,
    "counts": """
        item,start,end,failures,exposure_hours,installed
        LAMP,2025-01-01,2025-01-31,3,29760,
        LAMP,2025-02-01,2025-02-28,0,,40
    """,
    "stock": """
        item,on_hand,site,on_order,date
        00417,4,North,1,2025-03-31
        NA,0,,,
    """,
    "orders": """
        item,quantity,ordered,due,received,site,id,type
        00417,1,2025-03-20,2025-04-19,,North,PO-1,purchase
        NA,2,2025-01-05,,2025-01-12,,,repair
    """,
}


def load_samples(user, db=None):
    for kind, text in SAMPLES.items():
        zipplan.load(kind, user.file(f"{kind}.csv", text), db=db)
